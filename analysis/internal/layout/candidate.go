package layout

// Costs in bits. docs/accuracy.md tells how the score depends on them.
const (
	// fieldCost is for what every field needs beside its series, and its codes do not count.
	fieldCost = 2
	// misfitCost is for each change. No code fits a real signal exactly, and
	// without this a noisy last bit would split off for a gain of a fraction of a bit.
	misfitCost = 1.0
	// rotePenalty is added for each change of a list of values, which can learn any two signals by heart.
	rotePenalty = 0.7
	// gapCost is for each constant bit between a field's changing ones.
	gapCost = 1
	// brokenCost is added once if such a field crosses a byte's edge: those are numbers, whose carries leave no gaps.
	brokenCost = 3
)

// randomShare is how much of its raw size a field's code must take for it to count as noise.
const randomShare = 0.95

// candidate is a run of positions that starts and ends with a changing bit.
type candidate struct {
	top, bottom int
	cost        float64
	shape       Shape
	changes     int
}

// candidatesEndingAt prices the fields with this bottom, from the shortest up,
// for as long as wanted says that a longer one could still win.
func (l *line) candidatesEndingAt(bottom int, c *coder, wanted func(candidate) bool) {
	highest := bottom
	for highest > 0 && bottom-highest+1 < maxLength && l.bits[highest-1].free {
		highest--
	}
	column := l.frames.Column(l.field(highest, bottom))
	changed := newPlane(l.frames.Len())
	gaps := 0
	for top := bottom; top >= highest; top-- {
		if !l.moves(top) {
			gaps++
			continue
		}
		changed.add(l.bits[top].flips)
		if top > 0 && l.bits[top-1].tied {
			continue
		}
		mask := uint64(1)<<(bottom-top+1) - 1
		c.frames, c.changes = changed.appendFrames(c.frames[:0]), c.changes[:0]
		for _, frame := range c.frames {
			c.changes = append(c.changes, change{int64(column.Raw(frame-1) & mask), int64(column.Raw(frame) & mask)})
		}
		found := l.price(top, bottom, c)
		found.cost += l.timingCost(changed, l.flipsAbove(top)) + gapCost*float64(gaps)
		if gaps > 0 && top/8 != bottom/8 {
			found.cost += brokenCost
		}
		if !wanted(found) {
			return
		}
	}
}

// price codes the values that the coder's changes lead to.
func (l *line) price(top, bottom int, c *coder) candidate {
	length, changes := bottom-top+1, len(c.changes)
	prior := l.prior(top, bottom, changes)
	found := candidate{top: top, bottom: bottom, changes: changes, cost: fieldCost + misfitCost*float64(changes)}
	if length == 1 {
		found.cost += either(prior.states, prior.number)
		return found
	}
	number := c.numberCosts(c.changes, length)
	bounded := either(number.unsigned+prior.number, number.signed+prior.signed)
	wrapping := number.wrapping + prior.number
	states := statesCost(c.changes, length) + prior.states + rotePenalty*float64(changes)
	values := either(either(bounded, wrapping), states)
	found.cost += values
	switch {
	case changes > MaxStates && length > maxShortLength && values > randomShare*float64(length*changes):
		found.shape = Noise
	case states < min(bounded, wrapping):
		found.shape = States
	case wrapping < bounded:
		found.shape = Wrapping
	default:
		found.shape = Number
	}
	return found
}
