package verify

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/actt-pcap/actt-pcap/dbc"
	"github.com/actt-pcap/actt-pcap/trace"
)

func (s *subject) noteNewID() {
	var frames tally
	for _, t := range s.traces {
		frames.addMany(t, 0, t.Len())
	}
	s.add(NewID, Note, nil, frames, "is not in the DBC")
}

// noteRange compares with the range seen so far, or for a person's signal with the one in the DBC.
func (s *subject) noteRange(signal *dbc.Signal, frames *trace.Trace) {
	low, high, source := signal.Min, signal.Max, "in the DBC"
	if seen := signal.Seen; seen != nil {
		a, b := float64(seen.Min*signal.Scale)+signal.Offset, float64(seen.Max*signal.Scale)+signal.Offset
		low, high, source = min(a, b), max(a, b), "seen so far"
	} else if low >= high {
		return
	}
	// Half a step forgives limits that were rounded for the file.
	margin := math.Abs(signal.Scale) / 2
	if signal.Float {
		margin = 0
	}
	var beyond tally
	lowest, highest := math.Inf(1), math.Inf(-1)
	column := frames.Column(signal.Field)
	for i := range frames.Len() {
		raw := column.Raw(i)
		value := signal.Physical(raw)
		if _, named := signal.State(raw); named {
			continue
		}
		if lowest, highest = min(lowest, value), max(highest, value); value < low-margin || value > high+margin {
			beyond.add(frames, i)
		}
	}
	if beyond.count > 0 {
		s.add(Range, Note, signal, beyond, "is %.6g to %s, beyond the %.6g to %.6g %s", lowest, quantity(highest, signal.Unit), low, high, source)
	}
}

func quantity(value float64, unit string) string {
	return strings.TrimSpace(fmt.Sprintf("%.6g %s", value, unit))
}

// page is the frames that have the same value in each multiplexer.
type page struct {
	first []byte
	// still has a 1 for each bit that is not known to move.
	still []byte
}

// noteMovingBits finds bits that change, though no signal has them or they never changed in theirs.
func (s *subject) noteMovingBits(frames *trace.Trace) {
	if s.message.Foreign {
		return // Its author need not have described every bit.
	}
	multiplexers := slices.DeleteFunc(slices.Clone(s.message.Signals), func(signal *dbc.Signal) bool { return !signal.Multiplexer })
	pages, moved := map[string]*page{}, make([]byte, frames.Length)
	var changed tally
	var payload, key []byte
	for i := range frames.Len() {
		payload, key = frames.Payload(i, payload), key[:0]
		for _, m := range multiplexers {
			if m.Present(payload) {
				key = binary.AppendUvarint(key, m.Field.Raw(payload))
			}
		}
		p := pages[string(key)]
		if p == nil {
			p = &page{first: slices.Clone(payload), still: stillBits(s.message, payload)}
			pages[string(key)] = p
		}
		if p.addMoved(moved, payload) {
			changed.add(frames, i)
		}
	}
	if changed.count > 0 {
		s.add(Bits, Note, nil, changed, "bits that were constant now move: %s", bitList(moved))
	}
}

func (p *page) addMoved(moved, payload []byte) bool {
	var all byte
	for i, b := range payload {
		changed := (b ^ p.first[i]) & p.still[i]
		moved[i], all = moved[i]|changed, all|changed
	}
	return all != 0
}

func stillBits(message *dbc.Message, payload []byte) []byte {
	still := bytes.Repeat([]byte{0xFF}, len(payload))
	for _, signal := range message.Signals {
		if !signal.Present(payload) {
			continue
		}
		moving := signal.Field.Mask()
		// An edit may have moved the field from under what was seen of it.
		if signal.Seen != nil && !signal.Edited && signal.Counter == nil && signal.Checksum == nil {
			moving = signal.Seen.Moving
		}
		signal.Field.Put(still, signal.Field.Raw(still)&^moving)
	}
	return still
}

// bitList writes the set bits by their DBC numbers: "3, 8-11".
func bitList(set []byte) string {
	has := func(bit int) bool { return bit < 8*len(set) && set[bit/8]>>(bit%8)&1 == 1 }
	var runs []string
	for bit := 0; bit < 8*len(set); bit++ {
		if !has(bit) {
			continue
		}
		run := fmt.Sprint(bit)
		if has(bit + 1) {
			for has(bit + 1) {
				bit++
			}
			run += fmt.Sprint("-", bit)
		}
		runs = append(runs, run)
	}
	return strings.Join(runs, ", ")
}
