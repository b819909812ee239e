package integrity

import (
	"cmp"
	"math"
	"slices"

	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/dbc"
)

const (
	// minCounterLength leaves out a toggling bit, which a dithering number has too.
	minCounterLength = 2
	// Counters of up to a byte are searched for; longer ones grow from those.
	searchedLength   = 8
	maxCounterLength = 32
	// pairSample meets each value of an 8-bit counter several times.
	pairSample = 2048
	// jitter is how many periods may lie between two frames with none lost.
	jitter = 1.25
	// periodQuantile finds the period even where most intervals span lost frames.
	periodQuantile = 0.3
)

// pairs is a sample of frames, each of which is compared with the one before it.
type pairs struct {
	period float64
	// regular is the frames that came on time, and late is the others.
	regular, late []int
}

func (m *message) samplePairs(count int) pairs {
	var intervals []float64
	for i := range spread(m.Len()-1, min(count, pairSample/8)) {
		intervals = append(intervals, m.Times[i+1]-m.Times[i])
	}
	slices.Sort(intervals)
	p := pairs{period: intervals[int(periodQuantile*float64(len(intervals)))]}
	for i := range spread(m.Len()-1, count) {
		if m.Times[i+1]-m.Times[i] <= jitter*p.period {
			p.regular = append(p.regular, i+1)
		} else {
			p.late = append(p.late, i+1)
		}
	}
	return p
}

func (m *message) findCounters() []Counter {
	if m.Len() <= minCounterSteps {
		return nil
	}
	sample := m.samplePairs(pairSample)
	var candidates []Counter
	for length := minCounterLength; length <= searchedLength; length++ {
		for field := range fieldsOf(length, 1, m.Length) {
			if c, ok := m.tryCounter(field, sample); ok {
				candidates = append(candidates, c)
			}
		}
	}
	var counters []Counter
	// The low bits of a counter count too, so the longest reading wins.
	slices.SortStableFunc(candidates, func(a, b Counter) int { return cmp.Compare(b.Field.Length, a.Field.Length) })
	for _, c := range candidates {
		if isFree(c.Field, counters) {
			c = m.growDown(m.growUp(c, counters), sample, counters)
			c.Held, c.Frames = m.countSteps(c, sample.period), m.Len()-1
			counters = append(counters, c)
		}
	}
	slices.SortFunc(counters, func(a, b Counter) int { return cmp.Compare(a.Field.Start, b.Field.Start) })
	return counters
}

func isFree(field can.Field, counters []Counter) bool {
	return !slices.ContainsFunc(counters, func(c Counter) bool { return c.Field.Overlaps(field) })
}

func (m *message) tryCounter(field can.Field, sample pairs) (Counter, bool) {
	if !m.moving.hasAll(field) {
		return Counter{}, false
	}
	s := steps{m.Column(field), field.Length, sample.regular}
	if !s.looksSteady() {
		return Counter{}, false
	}
	if len(sample.late) > 0 && len(sample.regular) < pairSample/8 {
		// A message that is sent on events has few regular frames, but may have lost none.
		all := steps{s.column, s.length, slices.Concat(sample.regular, sample.late)}
		if rule, ok := all.fit(all.commonest()); ok {
			return Counter{Field: field, Rule: rule}, true
		}
	}
	rule, ok := s.fit(s.commonest())
	return Counter{Field: field, Rule: rule}, ok
}

// growUp takes in the bits above a counter of a whole byte, which carry too seldom for a sample.
func (m *message) growUp(c Counter, taken []Counter) Counter {
	if c.Field.Length < searchedLength {
		return c
	}
	frames := m.samplePairs(m.Len()).regular
	slices.Sort(frames)
	longest := c
	for _, order := range []can.ByteOrder{can.Motorola, can.Intel} {
		if grown := m.growInOrder(c, order, frames, taken); grown.Field.Length > longest.Field.Length {
			longest = grown
		}
	}
	return m.widen(longest, taken)
}

func (m *message) growInOrder(c Counter, order can.ByteOrder, frames []int, taken []Counter) Counter {
	for {
		field, ok := m.oneBitLonger(c.Field, order, taken)
		if !ok || !m.moving.hasAll(field) {
			return c
		}
		s := steps{m.Column(field), field.Length, frames}
		rule, ok := s.fit(int64(c.Rule.Step))
		if !ok {
			rule, ok = s.fit(int64(c.Rule.Step) - int64(c.Rule.Modulus))
		}
		if !ok {
			rule, ok = s.fit(int64(c.Rule.Step + c.Rule.Modulus))
		}
		if !ok {
			return c
		}
		c = Counter{Field: field, Rule: rule}
	}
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
		if !ok || m.moving.has(field.Bit(field.Length-1)) {
			break
		}
		if c.Rule.Step > c.Rule.Modulus/2 { // counting down
			c.Rule.Step += c.Rule.Modulus
		}
		c.Field, c.Rule.Modulus = field, 2*c.Rule.Modulus
	}
	return c
}

// growDown takes in the bit below a counter if it changes just where frames
// were lost, as in a log that kept only every other frame.
func (m *message) growDown(c Counter, sample pairs, taken []Counter) Counter {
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

func (m *message) countSteps(c Counter, period float64) (held int) {
	column := m.Column(c.Field)
	before := column.Raw(0)
	for i := 1; i < m.Len(); i++ {
		raw := column.Raw(i)
		if raw == next(c.Rule, before) || gapExplains(c.Rule, before, raw, (m.Times[i]-m.Times[i-1])/period) {
			held++
		}
		before = raw
	}
	return held
}

// gapExplains reports whether raw is where the counter would be after that many periods.
func gapExplains(rule dbc.Counter, before, raw uint64, periods float64) bool {
	if !(periods > jitter && periods < math.MaxInt32) {
		return false
	}
	for _, count := range []float64{math.Floor(periods), math.Ceil(periods)} {
		jump := dbc.Counter{First: rule.First, Modulus: rule.Modulus, Step: rule.Step * uint64(count) % rule.Modulus}
		if raw == next(jump, before) {
			return true
		}
	}
	return false
}

func share(part, whole int) float64 { return float64(part) / float64(max(whole, 1)) }
