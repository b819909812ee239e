package format

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

const (
	gzipMagic = "\x1F\x8B"
	zstdMagic = "\x28\xB5\x2F\xFD"
	// zstdSkipMagic starts a skippable frame, with which pzstd begins its files.
	zstdSkipMagic = "\x50\x2A\x4D\x18"

	// maxZstdWindow is what 'zstd --long' uses, and all that 'zstd -d' allows by default.
	maxZstdWindow = 128 << 20
	// Timestamps keep a real capture from shrinking anywhere near maxExpansion times.
	maxExpansion = 200
	// freeExpansion is read in a moment, whatever it was packed into.
	freeExpansion = 64 << 20
)

var errBomb = fmt.Errorf("it unpacks to more than %d times its size, which no recording does; "+
	"if it is one, unpack it first", maxExpansion)

// decompress unwraps gzip or zstd, and names which it was, if any.
func decompress(r io.Reader) (plain *bufio.Reader, compression string, err error) {
	source := &sourceReader{r: r}
	in := bufio.NewReaderSize(source, bufferSize)
	magic, err := in.Peek(magicLength)
	if isFatal(err) {
		return nil, "", err
	}
	var unpacked io.Reader
	switch {
	case bytes.HasPrefix(magic, []byte(gzipMagic)):
		compression = "gzip"
		unpacked, err = gzip.NewReader(in)
	case string(magic) == zstdMagic, string(magic) == zstdSkipMagic:
		compression = "zstd"
		// With a concurrency of 1 the decoder starts no goroutine, and so needs no Close.
		unpacked, err = zstd.NewReader(in, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow))
	default:
		return in, "", nil
	}
	if err != nil {
		return nil, "", headerError(err)
	}
	consumed := func() int64 { return source.read - int64(in.Buffered()) }
	return bufio.NewReaderSize(&unpacker{r: unpacked, packed: consumed}, bufferSize), compression, nil
}

// sourceReader counts the bytes of the file itself, and keeps its errors apart from the content's.
type sourceReader struct {
	r    io.Reader
	read int64
}

func (s *sourceReader) Read(p []byte) (int, error) {
	n, err := s.r.Read(p)
	s.read += int64(n)
	if err != nil && !errors.Is(err, io.EOF) {
		err = fatal{err}
	}
	return n, err
}

// unpacker refuses a decompression bomb, and repeats an error for as long as it is asked.
type unpacker struct {
	r        io.Reader
	packed   func() int64
	unpacked int64
	err      error
}

func (u *unpacker) Read(p []byte) (n int, err error) {
	if u.err != nil {
		return 0, u.err
	}
	n, u.err = u.r.Read(p)
	u.unpacked += int64(n)
	switch {
	case isBomb(u.packed(), u.unpacked):
		u.err = fatal{errBomb}
	case errors.Is(u.err, gzip.ErrChecksum), errors.Is(u.err, zstd.ErrCRCMismatch):
		u.err = fatal{errors.New("its checksum is wrong, so no frame in it can be trusted: copy it again")}
	case errors.Is(u.err, zstd.ErrWindowSizeExceeded), errors.Is(u.err, zstd.ErrDecoderSizeExceeded):
		u.err = fatal{fmt.Errorf("it needs a zstd window above the limit of %d MB: unpack it first", maxZstdWindow>>20)}
	}
	return n, u.err
}

func isBomb(packed, unpacked int64) bool {
	return unpacked > freeExpansion && unpacked > maxExpansion*packed
}
