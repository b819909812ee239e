package layout

import (
	"math"
	"slices"
)

const (
	// hopelessCost is by how many bits, and hopelessPerChange by how many more for
	// each change, a run must cost more than its parts before longer ones are given up.
	hopelessCost      = 48
	hopelessPerChange = 0.5
	// breakEven is the probability above which naming a field does more good than
	// harm: for the harmonic mean of precision and recall, half of that mean.
	breakEven = 0.43
)

// search finds the best fields of a line, and the cost of the message over all its layouts.
func search(l *line) (fields []Field, cost float64) {
	candidates := l.candidates()
	before, after := l.marginalCosts(candidates)
	cost = before[len(l.bits)]

	// Take the layout with the most right fields to be expected. The single
	// cheapest one would not know that a field is common to many good layouts.
	gain := make([]float64, len(l.bits)+1)
	last := make([]Field, len(l.bits))
	for bottom := range l.bits {
		gain[bottom+1] = gain[bottom]
		for i, c := range candidates[bottom] {
			probability := min(math.Exp2(cost-before[c.top]-c.cost-after[bottom+1]), 1)
			if total := gain[c.top] + probability - breakEven; i == 0 || total > gain[bottom+1] {
				gain[bottom+1] = total
				last[bottom] = Field{Field: l.field(c.top, bottom), Shape: c.shape, Probability: probability, Changes: c.changes}
			}
		}
	}
	for bottom := len(l.bits) - 1; bottom >= 0; bottom -= max(last[bottom].Length, 1) {
		if l.moves(bottom) {
			fields = append(fields, last[bottom])
		}
	}
	slices.Reverse(fields)
	return fields, cost
}

// candidates is the fields worth a thought, by their bottom.
func (l *line) candidates() [][]candidate {
	all := make([][]candidate, len(l.bits))
	// cheapest[end][n] is the cost of the cheapest layout of the n positions before end.
	cheapest := make([][maxLength + 1]float64, len(l.bits)+1)
	var c coder
	for bottom := range l.bits {
		best := &cheapest[bottom+1]
		if !l.moves(bottom) {
			copy(best[1:], cheapest[bottom][:])
			continue
		}
		for n := 1; n <= maxLength; n++ {
			best[n] = impossible
		}
		if l.bits[bottom].tied {
			continue
		}
		l.candidatesEndingAt(bottom, &c, func(found candidate) bool {
			all[bottom] = append(all[bottom], found)
			length := bottom - found.top + 1
			for n := length; n <= maxLength; n++ {
				best[n] = min(best[n], cheapest[found.top][n-length]+found.cost)
			}
			return found.cost < best[length]+hopelessCost+hopelessPerChange*float64(found.changes)
		})
	}
	return all
}

// marginalCosts is, for each place between positions, the cost over all layouts of what is before it and after it.
func (l *line) marginalCosts(candidates [][]candidate) (before, after []float64) {
	before, after = make([]float64, len(l.bits)+1), make([]float64, len(l.bits)+1)
	for at := range l.bits {
		before[at+1], after[at] = before[at], impossible
		if l.moves(at) {
			before[at+1] = impossible
		}
		for _, c := range candidates[at] {
			before[at+1] = either(before[at+1], before[c.top]+c.cost)
		}
	}
	for at := len(l.bits) - 1; at >= 0; at-- {
		if !l.moves(at) {
			after[at] = after[at+1]
		}
		for _, c := range candidates[at] {
			after[c.top] = either(after[c.top], after[at+1]+c.cost)
		}
	}
	return before, after
}
