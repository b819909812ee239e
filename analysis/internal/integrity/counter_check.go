package integrity

import (
	"math"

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
