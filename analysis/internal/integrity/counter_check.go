package integrity

import (
	"math"
	"slices"

	"github.com/actt-pcap/actt-pcap/dbc"
)

// checkCounter counts the steps in all frames. The sample may have missed the
// wrap, if that is rare or came only among lost frames, so it tries the values' ends too.
func (m *message) checkCounter(c Counter, period float64) Counter {
	c.Held, c.Frames = m.countSteps(c, period), m.Len()-1
	if c.Held == c.Frames {
		return c
	}
	column := m.Column(c.Field)
	low, high := c.Field.Mask(), uint64(0)
	for i := range m.Len() {
		low, high = min(low, column.Raw(i)), max(high, column.Raw(i))
	}
	shorter := c
	shorter.Rule = counterRule(low, high-low+1, signedStep(c.Rule))
	if shorter.Held = m.countSteps(shorter, period); shorter.Held > c.Held {
		return shorter
	}
	return c
}

// signedStep is negative for a counter that counts down.
func signedStep(rule dbc.Counter) int64 {
	if rule.Step > rule.Modulus/2 {
		return int64(rule.Step) - int64(rule.Modulus)
	}
	return int64(rule.Step)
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

// measures reports whether a field that counts well measures something else
// than frames: time, or a distance or amount that grows by about one a frame.
func (m *message) measures(c Counter, period float64) bool {
	const largestStep, leastLaps = 16, 3
	step := signedStep(c.Rule)
	isClock := c.Field.Length > searchedLength && max(step, -step) > largestStep
	least := leastExact
	if uint64(c.Frames)*uint64(max(step, -step)) < leastLaps*c.Rule.Modulus {
		least = leastFramesHeld // any number ramps for a while
	}
	return isClock || share(c.Held, c.Frames) < least || m.accumulates(c, period)
}

// accumulates reports whether a field's odd steps come evenly spaced, and yet
// at a pace that drifts. A counter's skips come at random, or at a fixed pace.
func (m *message) accumulates(c Counter, period float64) bool {
	const rareSkips, mostEven = 0.02, 0.65
	if share(c.Held, c.Frames) > 1-rareSkips {
		return false
	}
	var spacings []int
	column, last := m.Column(c.Field), 0
	for i := 1; i < m.Len(); i++ {
		switch {
		case m.Times[i]-m.Times[i-1] > 2*period:
			last = 0 // lost frames hide skips
		case column.Raw(i) != next(c.Rule, column.Raw(i-1)):
			if last > 0 {
				spacings = append(spacings, i-last)
			}
			last = i
		}
	}
	if len(spacings) < minCounterSteps || share(len(spacings), m.Len()) < rareSkips {
		return false
	}
	even := 0
	for i, spacing := range spacings[1:] {
		if change := spacing - spacings[i]; max(change, -change) <= 1+spacing/8 {
			even++
		}
	}
	return share(even, len(spacings)-1) > mostEven && slices.Max(spacings) > slices.Min(spacings)+1
}

// withoutEchoes leaves out each counter that only repeats or mirrors a likelier
// one. It may be a checksum whose other inputs have not moved yet.
func (m *message) withoutEchoes(counters []Counter) []Counter {
	oddness := func(c Counter) (n int) {
		for _, odd := range []bool{signedStep(c.Rule) < 0, c.Rule.First != 0, m.isAtEdge(c.Field)} {
			if n *= 2; odd {
				n++
			}
		}
		return n
	}
	return slices.DeleteFunc(slices.Clone(counters), func(c Counter) bool {
		return slices.ContainsFunc(counters, func(other Counter) bool {
			return other.Rule.Modulus == c.Rule.Modulus && oddness(other) < oddness(c) &&
				(other.Rule.Step == c.Rule.Step || other.Rule.Step+c.Rule.Step == c.Rule.Modulus)
		})
	})
}
