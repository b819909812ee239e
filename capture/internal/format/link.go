package format

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/gopacket/gopacket/layers"

	"github.com/actt-pcap/actt-pcap/can"
)

// The link types that carry CAN.
const (
	LinkSocketCAN layers.LinkType = 227
	LinkCooked2   layers.LinkType = 276
	linkCooked    layers.LinkType = 113
	linkExported  layers.LinkType = 252
)

// What Linux's cooked headers hold.
const (
	cookedLength    = 16
	cooked2Length   = 20
	hardwareCAN     = 280
	protocolClassic = 0x0C
	protocolFD      = 0x0D
	protocolXL      = 0x0E
	packetOutgoing  = 4
)

const mixedBuses = "it does not tell which bus a frame came from, so if there were several they are mixed: " +
	"record those with 'dumpcap -i can0 -i can1'"

// link turns the packets of one interface into frames.
type link struct {
	kind layers.LinkType
	bus  Bus
	// host is the capturing host's byte order, which the cooked types keep their IDs in.
	host   byteOrder
	report *Report
	buses  busCache[uint32]
	echoes echoes
}

// packet is a record of a pcap or pcapng file.
type packet struct {
	data     []byte
	original int
}

func (p packet) after(header int) packet { return packet{p.data[header:], p.original - header} }

func newLink(kind layers.LinkType, bus Bus, host byteOrder, report *Report) *link {
	carriesCAN := kind == LinkSocketCAN || kind == linkCooked || kind == LinkCooked2 || kind == linkExported
	if name := linkName(kind); !carriesCAN && !slices.Contains(report.OtherLinks, name) {
		report.OtherLinks = append(report.OtherLinks, name)
	}
	return &link{kind: kind, bus: bus, host: host, report: report}
}

func linkName(kind layers.LinkType) string {
	if kind == layers.LinkTypeEthernet {
		return "1 (Ethernet)"
	}
	return fmt.Sprint(uint16(kind))
}

// decode completes a frame that has its time and number, or counts the packet as skipped.
func (l *link) decode(p packet, f *can.Frame) (kept bool, err error) {
	skip, device := NotCAN, uint32(0)
	switch l.kind {
	case LinkSocketCAN:
		skip = decodeSocketCAN(p.data, p.original, bigEndian, false, f)
	case linkCooked, LinkCooked2:
		skip, device = l.decodeCooked(p, f)
	case linkExported:
		skip = l.decodeExported(p, f)
	}
	switch skip {
	case Kept:
		f.Bus, err = l.buses.find(l.report, device, l.describe)
		return true, err
	case Unreadable:
		l.report.unreadable("packet", f.Number, errSocketLength)
	default:
		l.report.Skipped[skip]++
	}
	return false, nil
}

// describe names the bus of a kernel's interface index, which is 0 where the packets hold none.
func (l *link) describe(device uint32) Bus {
	switch {
	case !l.bus.Anonymous:
	case device != 0:
		return Bus{Name: fmt.Sprint("if", device), Anonymous: true}
	case l.kind != LinkSocketCAN:
		l.report.warn(mixedBuses)
	}
	return l.bus
}

func (l *link) decodeCooked(p packet, f *can.Frame) (skip Skip, device uint32) {
	var hardware, protocol, direction uint16
	switch b, be := p.data, binary.BigEndian; {
	case l.kind == linkCooked && len(b) >= cookedLength:
		direction, hardware, protocol = be.Uint16(b), be.Uint16(b[2:]), be.Uint16(b[14:])
		p = p.after(cookedLength)
	case l.kind == LinkCooked2 && len(b) >= cooked2Length:
		protocol, device, hardware, direction = be.Uint16(b), be.Uint32(b[4:]), be.Uint16(b[8:]), uint16(b[10])
		p = p.after(cooked2Length)
	default:
		return cutOrWrong(len(b), p.original), 0
	}
	switch {
	case hardware != hardwareCAN || protocol < protocolClassic || protocol > protocolXL:
		return NotCAN, 0
	case protocol == protocolXL:
		return XL, 0
	}
	skip = decodeSocketCAN(p.data, p.original, l.host, protocol == protocolFD, f)
	if l.echoes.repeats(p.data, device, f.Time, direction == packetOutgoing) {
		return Duplicate, 0
	}
	return skip, device
}

// AppendCooked2 appends a frame as 'tcpdump -i any' records it on a little-endian host.
func AppendCooked2(b []byte, device uint32, f can.Frame) []byte {
	protocol := uint16(protocolClassic)
	if f.IsFD() {
		protocol = protocolFD
	}
	var header [cooked2Length]byte
	binary.BigEndian.PutUint16(header[0:], protocol)
	binary.BigEndian.PutUint32(header[4:], device)
	binary.BigEndian.PutUint16(header[8:], hardwareCAN)
	return AppendSocketCAN(append(b, header[:]...), binary.LittleEndian, f)
}

// decodeExported reads Wireshark's exported PDU: a list of tags, one of which names the dissector.
func (l *link) decodeExported(p packet, f *can.Frame) Skip {
	const tagHeader, tagEnd, tagDissector = 4, 0, 12
	var dissector []byte
	for tag := -1; tag != tagEnd; {
		if len(p.data) < tagHeader {
			return cutOrWrong(len(p.data), p.original)
		}
		tag = int(binary.BigEndian.Uint16(p.data))
		end := tagHeader + int(binary.BigEndian.Uint16(p.data[2:]))
		if end > len(p.data) {
			return cutOrWrong(len(p.data), p.original)
		}
		if tag == tagDissector {
			dissector = bytes.TrimRight(p.data[tagHeader:end], "\x00")
		}
		p = p.after(end)
	}
	switch string(dissector) {
	case "can-hostendian":
		return decodeSocketCAN(p.data, p.original, l.host, false, f)
	case "can-bigendian":
		return decodeSocketCAN(p.data, p.original, bigEndian, false, f)
	case "canfd":
		return decodeSocketCAN(p.data, p.original, l.host, true, f)
	}
	return NotCAN
}
