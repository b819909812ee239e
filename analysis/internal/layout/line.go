package layout

import (
	"github.com/actt-pcap/actt-pcap/can"
)

// line is a payload's bits in falling significance under one byte order, so
// that every field is a run of positions. Position 0 is the top of a byte.
type line struct {
	*sample
	order can.ByteOrder
	bits  []lineBit
}

type lineBit struct {
	free bool
	// flips is the sample's steps in which the bit flips. It is nil unless the bit is free and changes.
	flips plane
}

func newLine(m Message, s *sample, order can.ByteOrder) *line {
	l := &line{sample: s, order: order, bits: make([]lineBit, 8*m.Trace.Length)}
	for at := range l.bits {
		field := l.field(at, at)
		l.bits[at].free = m.Free.Has(field.Start)
		if !s.moving.Has(field.Start) {
			continue
		}
		flips, column := newPlane(s.frames.Len()), s.frames.Column(field)
		for i := 1; i < s.frames.Len(); i++ {
			if s.steps.has(i) && column.Raw(i) != column.Raw(i-1) {
				flips.set(i)
			}
		}
		l.bits[at].flips = flips
	}
	return l
}

// field is the field from one position down to another.
func (l *line) field(top, bottom int) can.Field {
	start := top ^ 7
	if l.order == can.Intel {
		start = len(l.bits) - 1 - bottom
	}
	return can.Field{Start: start, Length: bottom - top + 1, Order: l.order}
}

func (l *line) moves(at int) bool { return l.bits[at].flips != nil }

// spare reports whether the position is a free bit that never changes.
func (l *line) spare(at int) bool {
	return at >= 0 && at < len(l.bits) && l.bits[at].free && !l.moves(at)
}

// flipsAbove is the flips of the nearest changing bit above a position, or nil.
func (l *line) flipsAbove(at int) plane {
	for at--; at >= 0; at-- {
		if l.moves(at) {
			return l.bits[at].flips
		}
	}
	return nil
}
