package format

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"time"

	"github.com/gopacket/gopacket/pcapgo"

	"github.com/actt-pcap/actt-pcap/can"
)

// pcapMagics starts a file with microseconds or nanoseconds, in either byte order.
var pcapMagics = map[string]byteOrder{
	"\xD4\xC3\xB2\xA1": littleEndian, "\x4D\x3C\xB2\xA1": littleEndian,
	"\xA1\xB2\xC3\xD4": bigEndian, "\xA1\xB2\x3C\x4D": bigEndian,
}

// byteOrder is binary.ByteOrder without the cost of an interface.
type byteOrder bool

const littleEndian, bigEndian byteOrder = false, true

func (o byteOrder) word(b []byte) uint32 {
	if o == bigEndian {
		return binary.BigEndian.Uint32(b)
	}
	return binary.LittleEndian.Uint32(b)
}

// pcapReader reads through pcapgo, with one short cut: a sound record that lies
// whole in the buffer is used in place, which halves the time for a drive.
type pcapReader struct {
	packets *pcapgo.Reader
	link    *link
	number  uint32

	// in is the buffer that pcapgo reads from too. It keeps no state between records.
	in *bufio.Reader
	// buffered is a view of in, of which used bytes have been read in place.
	buffered []byte
	used     int
	order    byteOrder
	tick     int64 // nanoseconds
}

func openPcap(in *bufio.Reader, order byteOrder, report *Report) (Reader, error) {
	report.Format = "pcap"
	packets, err := pcapgo.NewReader(in)
	if err != nil {
		return nil, headerError(err)
	}
	// The snap length bounds what pcapgo allocates, so the file does not get to choose it.
	packets.SetSnaplen(maxRecord)
	return &pcapReader{
		packets: packets, link: newLink(packets.LinkType(), Bus{Anonymous: true}, order, report),
		in: in, order: order, tick: int64(packets.Resolution().ToDuration()),
	}, nil
}

func (r *pcapReader) Next(f *can.Frame) (err error) {
	for {
		r.number++
		f.Number = r.number
		p, ok := r.readInPlace(f)
		if !ok {
			if p, err = r.read(f); err != nil {
				return endAt("packet", r.number, err)
			}
		}
		if kept, err := r.link.decode(p, f); kept {
			return err
		}
	}
}

// read waits for the next record, and sets the frame's time.
func (r *pcapReader) read(f *can.Frame) (packet, error) {
	_, _ = r.in.Discard(r.used) // Neither this nor the Peek goes beyond what is buffered.
	data, info, err := r.packets.ZeroCopyReadPacketData()
	r.buffered, _ = r.in.Peek(r.in.Buffered())
	r.used = 0
	switch {
	case uint32(info.CaptureLength) > maxRecord:
		err = tooLong(uint32(info.CaptureLength))
	case err != nil && info.CaptureLength != 0:
		err = midRecord(err)
	case err == nil && info.Length == 0:
		err = errZeros
	}
	f.Time = info.Timestamp.UnixNano()
	return packet{data, info.Length}, err
}

func (r *pcapReader) readInPlace(f *can.Frame) (p packet, ok bool) {
	const header = 16 // seconds, fraction, captured length, original length
	b := r.buffered[r.used:]
	if len(b) < header {
		return p, false
	}
	captured, original := r.order.word(b[8:]), r.order.word(b[12:])
	if captured == 0 || captured > original || captured > uint32(len(b)-header) {
		return p, false
	}
	r.used += header + int(captured)
	f.Time = int64(r.order.word(b))*int64(time.Second) + int64(r.order.word(b[4:]))*r.tick
	return packet{b[header : header+captured], int(original)}, true
}

func tooLong(length uint32) error {
	return fmt.Errorf("its length field claims %d bytes, and the limit is %d", length, maxRecord)
}
