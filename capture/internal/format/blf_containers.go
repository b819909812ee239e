package format

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/klauspost/compress/zlib"
)

const (
	objectMagic  = "LOBJ"
	objectHeader = 16
	// maxPadding is the most that writers leave between objects. They do not agree on how much.
	maxPadding = 7
	// maxContainer is far above the 128 kB that Vector's tools write.
	maxContainer = 16 << 20
)

// objectHead is the start of every BLF object.
type objectHead struct {
	headerSize uint16
	size, kind uint32
}

// seekObject skips the padding before the next object, and looks at its head.
func seekObject(in *bufio.Reader) (head objectHead, padding int, err error) {
	b, err := in.Peek(maxPadding + objectHeader)
	padding = bytes.Index(b, []byte(objectMagic))
	switch zeros := len(bytes.TrimLeft(b, "\x00")) == 0; {
	case padding >= 0 && len(b)-padding >= objectHeader:
	case err != nil && zeros && len(b) <= maxPadding:
		return head, 0, err
	case err != nil:
		return head, 0, midRecord(err)
	case zeros:
		return head, 0, errZeros
	default:
		return head, 0, errors.New("no object starts where one should")
	}
	b = b[padding:]
	head = objectHead{headerSize: le.Uint16(b[4:]), size: le.Uint32(b[8:]), kind: le.Uint32(b[12:])}
	if head.size < objectHeader || head.size > math.MaxInt32 {
		return head, 0, fmt.Errorf("an object cannot be %d bytes long", head.size)
	}
	_, err = in.Discard(padding)
	return head, padding, err
}

// containers joins the contents of a BLF file's containers.
type containers struct {
	in *bufio.Reader
	// read and unpacked count bytes, and declared is the file's length by its header.
	read, unpacked, declared int64
	packed, contents         bytes.Buffer
	inflater                 io.ReadCloser
	err                      error
}

func (c *containers) Read(p []byte) (int, error) {
	for c.contents.Len() == 0 {
		if c.err != nil {
			return 0, c.err
		}
		c.contents.Reset()
		c.err = c.load()
	}
	return c.contents.Read(p)
}

// load unpacks the next container. Of one that is cut off it keeps what there is.
func (c *containers) load() error {
	const containerHeader, stored, deflated = 32, 0, 2
	head, padding, err := seekObject(c.in)
	if errors.Is(err, io.EOF) && c.read+maxPadding < c.declared {
		return io.ErrUnexpectedEOF
	} else if err != nil {
		return err
	}
	if head.size > maxContainer {
		return fmt.Errorf("a container claims %d bytes, and the limit is %d", head.size, maxContainer)
	}
	c.read += int64(padding) + int64(head.size)
	c.packed.Reset()
	_, err = io.CopyN(&c.packed, c.in, int64(head.size))
	if head.kind != objectContainer { // Old files have their objects outside any container.
		c.contents.Write(c.packed.Bytes())
		return midRecord(err)
	}
	header := c.packed.Next(containerHeader)
	if len(header) < containerHeader {
		return cmp.Or(midRecord(err), errors.New("a container is too short"))
	}
	switch method := le.Uint16(header[objectHeader:]); method {
	case stored:
		c.contents.Write(c.packed.Bytes())
		return midRecord(err)
	case deflated:
		return c.inflate(midRecord(err))
	default:
		return fmt.Errorf("compression method %d is not known", method)
	}
}

// inflate unpacks a container. cut is the error that kept it from being read whole, if any.
func (c *containers) inflate(cut error) (err error) {
	if resetter, ok := c.inflater.(zlib.Resetter); ok {
		err = resetter.Reset(&c.packed, nil)
	} else {
		c.inflater, err = zlib.NewReader(&c.packed)
	}
	if err == nil {
		_, err = c.contents.ReadFrom(io.LimitReader(c.inflater, maxContainer+1))
	}
	c.unpacked += int64(c.contents.Len())
	switch {
	case isBomb(c.read, c.unpacked):
		err = fatal{errBomb}
	case c.contents.Len() > maxContainer:
		err = fmt.Errorf("a container unpacks to more than the limit of %d bytes", maxContainer)
	case err == nil, cut != nil && errors.Is(err, io.ErrUnexpectedEOF):
		return cut
	}
	c.contents.Reset()
	return midRecord(err)
}
