package translate

import (
	"math"
	"slices"
)

// An ECU may smooth a value before it answers. The reply then lags by about the
// filter's time constant, and lacks the field's quick changes.

const (
	// maxFilter is the longest time constant, in seconds. Beyond it a filter
	// would turn causes into their effects, such as load into temperature.
	maxFilter = 2.5
	// For settlingTimes time constants after a silence, a filter still shows what was not recorded.
	settlingTimes = 3
	// filterGain is the share of the unexplained variance that a filter must remove.
	filterGain = 0.5
	// The time constant is multiplied or divided by coarseFilterStep while that helps, then by its roots down to fineFilterStep.
	coarseFilterStep, fineFilterStep = 1.4, 1.01
)

// filtered is the reading after a first-order low-pass filter with that time constant.
func (s reading) filtered(seconds float64) *reading {
	if seconds == 0 {
		s.filter, s.smoothed = 0, nil
		return &s
	}
	return s.smooth(s.unfiltered(), seconds)
}

// unfiltered is the field's own value in every frame.
func (s reading) unfiltered() []float64 {
	s.smoothed = nil
	values := make([]float64, len(s.times))
	for i := range values {
		values[i] = s.value(i)
	}
	return values
}

// smooth is filtered, for a search that tries many time constants on the same values.
func (s reading) smooth(unfiltered []float64, seconds float64) *reading {
	smoothed := make([]float64, len(s.times))
	state, input, settled := math.NaN(), math.NaN(), 0.0
	for i, t := range s.times {
		v := unfiltered[i]
		if math.IsNaN(state) || math.IsNaN(v) || !s.holds(i-1, t) {
			state, settled = v, t+settlingTimes*seconds
		} else {
			x := (t - s.times[i-1]) / seconds
			state += (input - state) * (1 - 1/(1+x+x*x/2)) // 1 - exp(-x), nearly
		}
		if smoothed[i], input = state, v; t < settled {
			smoothed[i] = math.NaN()
		}
	}
	s.filter, s.smoothed = seconds, smoothed
	return &s
}

// filteredPairs gives the copies that show once a field is filtered, for the
// replies that no field gives as they are. It marks the pairs that they supersede.
func filteredPairs(pairs []*pair, b threshold) []*pair {
	var late []*pair
	for _, group := range groupBy(pairs, func(p *pair) *target { return p.target }) {
		if !group[0].target.polled() || slices.ContainsFunc(group, func(p *pair) bool { return p.copies() && p.prompt() }) {
			continue
		}
		group = slices.DeleteFunc(group, func(p *pair) bool {
			return p.superseded || p.lag < replyAge+replyJitter || p.lag > maxFilter || p.levels == 2
		})
		late = append(late, group[:min(len(group), hintsPerTarget)]...)
	}
	found := inParallel(late, b.measureFiltered)
	for i, p := range found {
		late[i].superseded = p != nil
	}
	return withoutNil(found)
}

// measureFiltered gives nil unless a filter explains much of a pair's error, and makes the field a copy.
func (b threshold) measureFiltered(p *pair) *pair {
	// The filter takes up a part of the lag, and the rest is a plain delay.
	measured := func(s *reading) hint {
		a := newAlignment(s, p.target)
		defer a.release()
		lag, _ := a.findLag(max(p.lag-s.filter, replyAge), 0, nil)
		return hint{s, p.target, lag, a.roughR2(lag, nil)}
	}
	unfiltered := p.reading.unfiltered()
	try := func(seconds float64) hint { return measured(p.reading.smooth(unfiltered, seconds)) }
	plain, best := measured(p.reading.filtered(0)), try(p.lag/2)
	if best.r2 <= plain.r2 {
		return nil
	}
	for step := coarseFilterStep; step > fineFilterStep; step = math.Sqrt(step) {
		for _, factor := range []float64{step, 1 / step} {
			for seconds := best.reading.filter * factor; seconds <= maxFilter && seconds >= replyJitter; seconds *= factor {
				next := try(seconds)
				if next.r2 <= best.r2 {
					break
				}
				best = next
			}
		}
	}
	if 1-best.r2 > filterGain*(1-plain.r2) {
		return nil
	}
	if f := b.measure(best); f != nil && f.copies() {
		return f
	}
	return nil
}
