package dissector

import (
	"bytes"

	"github.com/actt-pcap/actt-pcap/dissector/obd"
)

// part is one identifier's share of a reply.
type part struct {
	id   obd.Identifier
	data []byte
}

// splitter cuts one ECU's replies, in which identifiers and their data follow
// each other with no separators.
type splitter struct {
	// lengths is what earlier replies showed of makers' DIDs.
	lengths map[uint16]int
	parts   []part
}

// split takes a reply's bytes after the service, and the identifiers of the
// request that it answers, if that was seen. The parts are valid until the next call.
func (s *splitter) split(service obd.Service, rest, asked []byte) []part {
	s.parts = s.parts[:0]
	for size := service.IdentifierLength(); len(rest) > size; {
		id, data := obd.Identifier{Service: service, Number: number(rest[:size])}, rest[size:]
		later, wasAsked := after(asked, rest[:size])
		length, ok := s.length(id, data, later, wasAsked)
		if !ok {
			break
		}
		s.parts, rest = append(s.parts, part{id, data[:length]}), data[length:]
	}
	return s.parts
}

// after gives the identifiers that follow id in a request.
func after(asked, id []byte) (later []byte, found bool) {
	for ; len(asked) >= len(id); asked = asked[len(id):] {
		if bytes.HasPrefix(asked, id) {
			return asked[len(id):], true
		}
	}
	return nil, false
}

// length tells how much of the data is the identifier's.
func (s *splitter) length(id obd.Identifier, data, later []byte, wasAsked bool) (int, bool) {
	standard, known := obd.Standard(id)
	switch {
	case wasAsked && len(later) == 0 || id.Service == obd.ReadByLocalIdentifier:
		return s.remember(id, len(data)), true
	case known:
		// What is too short to be another identifier with its data belongs to this one.
		if len(data) <= standard.Length+id.Service.IdentifierLength() {
			return len(data), true
		}
		return standard.Length, true
	case wasAsked && id.Service == obd.ReadByIdentifier:
		return s.untilNext(id, data, later)
	}
	// Nothing tells where an unknown identifier's data ends, so it is only taken when it stands alone.
	return len(data), len(s.parts) == 0 && !wasAsked
}

// untilNext ends a DID's data at the echo of a DID that was asked after it.
// The data may hold those two bytes too: then only an earlier reply can decide.
func (s *splitter) untilNext(id obd.Identifier, data, later []byte) (int, bool) {
	const size = 2
	before, seen := s.lengths[id.Number]
	if seen && before == len(data) {
		return before, true
	}
	if seen && before+size < len(data) {
		if _, follows := after(later, data[before:before+size]); follows {
			return before, true
		}
	}
	for ; len(later) >= size; later = later[size:] {
		// Each of the two DIDs has at least a byte of data.
		inner := data[1:max(1, len(data)-1)]
		if at := bytes.Index(inner, later[:size]); at >= 0 {
			if at != bytes.LastIndex(inner, later[:size]) {
				return 0, false
			}
			return s.remember(id, at+1), true
		}
	}
	return len(data), true
}

func (s *splitter) remember(id obd.Identifier, length int) int {
	if id.Service == obd.ReadByIdentifier {
		if s.lengths == nil {
			s.lengths = map[uint16]int{}
		}
		s.lengths[id.Number] = length
	}
	return length
}
