package integrity

import (
	"sync"

	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/dbc"
)

// growUp takes in the bits above a counter of a whole byte, which carry too seldom for a sample.
func (m *message) growUp(c Counter, sample stepSample, taken []Counter) Counter {
	if c.Field.Length < searchedLength {
		return c
	}
	frames := sync.OnceValue(func() (regular []int) {
		for i := 1; i < m.Len(); i++ {
			if m.Times[i]-m.Times[i-1] <= jitter*sample.period {
				regular = append(regular, i)
			}
		}
		return regular
	})
	longest := c
	for _, order := range []can.ByteOrder{can.Motorola, can.Intel} {
		if grown := m.growInOrder(c, order, sample, frames, taken); grown.Field.Length > longest.Field.Length {
			longest = grown
		}
	}
	return m.widen(longest, taken)
}

func (m *message) growInOrder(c Counter, order can.ByteOrder, sample stepSample, frames func() []int, taken []Counter) Counter {
	for {
		field, ok := m.oneBitLonger(c.Field, order, taken)
		if !ok || !m.movesAll(field) {
			return c
		}
		s := m.stepsOf(field, sample.regular)
		if !s.topMayCarry() {
			return c
		}
		s.frames = frames()
		s.read()
		rule, _, ok := s.fit(int64(c.Rule.Step))
		if !ok {
			rule, _, ok = s.fit(int64(c.Rule.Step) - int64(c.Rule.Modulus))
		}
		if !ok {
			return c
		}
		c = Counter{Field: field, Rule: rule}
	}
}

// topMayCarry is a quick first test: the top bit of a long counter seldom flips without the bit below it.
func (s *steps) topMayCarry() bool {
	const glance = 256
	flips, frames := 0, s.frames[:min(len(s.frames), glance)]
	for _, i := range frames {
		if changed := s.column.Raw(i) ^ s.column.Raw(i-1); changed>>(s.length-2) == 0b10 {
			flips++ // with no carry from the bit below
		}
	}
	return share(flips, len(frames)) <= 1-leastExplained
}

func (m *message) oneBitLonger(f can.Field, order can.ByteOrder, taken []Counter) (can.Field, bool) {
	longer, ok := fieldFrom(f.Bit(0), f.Length+1, order, m.Length)
	return longer, ok && longer.Length <= maxCounterLength &&
		longer.Bit(f.Length-1) == f.Bit(f.Length-1) && isFree(longer, taken)
}

// widen takes in the constant bits, up to a whole number of bytes, above a
// counter that has not yet wrapped: a longer drive would reach them.
func (m *message) widen(c Counter, taken []Counter) Counter {
	column, top := m.Column(c.Field), c.Field.Length-1
	changes := 0
	for i := 1; i < m.Len() && changes <= 1; i++ {
		changes += int((column.Raw(i) ^ column.Raw(i-1)) >> top)
	}
	for changes <= 1 && c.Field.Length%8 != 0 && c.Rule.Modulus == 1<<c.Field.Length {
		field, ok := m.oneBitLonger(c.Field, c.Field.Order, taken)
		if !ok || m.moving.Has(field.Bit(field.Length-1)) {
			break
		}
		c.Field, c.Rule = field, counterRule(0, 2*c.Rule.Modulus, signedStep(c.Rule))
	}
	return c
}

// growDown takes in the bit below a counter if it changes just where frames
// were lost, as in a log that kept only every other frame.
func (m *message) growDown(c Counter, sample stepSample, taken []Counter) Counter {
	const leastFlips, leastLateShare, mostRegularShare = 4, 0.25, 0.05
	for c.Rule.Modulus == 1<<c.Field.Length && c.Field.Bit(0)%8 > 0 {
		field, ok := fieldFrom(c.Field.Bit(0)-1, c.Field.Length+1, c.Field.Order, m.Length)
		if !ok || !isFree(field, taken) {
			break
		}
		late, regular := m.lowFlips(field, sample.late), m.lowFlips(field, sample.regular)
		if late < leastFlips || share(late, len(sample.late)) < leastLateShare ||
			share(regular, len(sample.regular)) > mostRegularShare {
			break
		}
		c = Counter{Field: field, Rule: dbc.Counter{Modulus: 2 * c.Rule.Modulus, Step: 2 * c.Rule.Step}}
	}
	return c
}

func (m *message) lowFlips(field can.Field, frames []int) (flips int) {
	column := m.Column(field)
	for _, i := range frames {
		flips += int((column.Raw(i) ^ column.Raw(i-1)) & 1)
	}
	return flips
}
