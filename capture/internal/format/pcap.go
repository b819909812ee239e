package format

import (
	"bufio"
	"encoding/binary"
	"fmt"

	"github.com/gopacket/gopacket/pcapgo"

	"github.com/actt-pcap/actt-pcap/can"
)

// pcapOrder is the byte order of a pcap file that starts so, or nil if none does.
func pcapOrder(magic []byte) binary.ByteOrder {
	switch string(magic) {
	case "\xD4\xC3\xB2\xA1", "\x4D\x3C\xB2\xA1":
		return binary.LittleEndian
	case "\xA1\xB2\xC3\xD4", "\xA1\xB2\x3C\x4D":
		return binary.BigEndian
	}
	return nil
}

type pcapReader struct {
	packets *pcapgo.Reader
	link    *link
	number  uint32
}

func openPcap(in *bufio.Reader, order binary.ByteOrder, report *Report) (Reader, error) {
	report.Format = "pcap"
	packets, err := pcapgo.NewReader(in)
	if err != nil {
		return nil, headerError(err)
	}
	// The snap length bounds what pcapgo allocates, so the file does not get to choose it.
	packets.SetSnaplen(maxRecord)
	link := newLink(packets.LinkType(), Bus{Anonymous: true}, order == binary.BigEndian, report)
	return &pcapReader{packets: packets, link: link}, nil
}

func (r *pcapReader) Next(f *can.Frame) error {
	for {
		r.number++
		data, info, err := r.packets.ZeroCopyReadPacketData()
		switch {
		case uint32(info.CaptureLength) > maxRecord:
			err = tooLong(uint32(info.CaptureLength))
		case err != nil && info.CaptureLength != 0:
			err = midRecord(err)
		case err == nil && info.Length == 0:
			err = errZeros
		}
		if err != nil {
			return endAt("packet", r.number, err)
		}
		f.Time, f.Number = info.Timestamp.UnixNano(), r.number
		if kept, err := r.link.decode(packet{data, info.Length}, f); kept {
			return err
		}
	}
}

func tooLong(length uint32) error {
	return fmt.Errorf("its length field claims %d bytes, and the limit is %d", length, maxRecord)
}
