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
	// tied tells that carries leave no doubt that its field goes on below it.
	tied bool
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
	run := 0
	for at := 1; at < len(l.bits)-1; at++ {
		if run++; run < maxLength && l.moves(at) && l.moves(at+1) && l.nearlyAlwaysCarries(at) {
			l.bits[at].tied = true
		} else {
			run = 0
		}
	}
	return l
}

// tieCarries is how many carries spare the search a cut. It would not have chosen that one.
const tieCarries = 16

// nearlyAlwaysCarries reports whether, nearly whenever the bits down to a position move by one, the bit below goes the other way.
func (l *line) nearlyAlwaysCarries(at int) bool {
	column := l.frames.Column(l.field(at-1, at+1))
	flips, carries := l.bits[at].flips.appendFrames(nil), 0
	for _, frame := range flips {
		from, to := column.Raw(frame-1), column.Raw(frame)
		if step := (to - from) % 8; step == 1 || step == 7 {
			carries++
		}
	}
	return carries >= tieCarries && float64(carries) >= carryShare*float64(len(flips))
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
