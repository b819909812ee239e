package layout

import (
	"math"
	"slices"
)

// MaxStates is the most values that count as a few.
const MaxStates = 16

// statesCost codes changes as jumps between a few values: each goes to a new
// one, or to an old one with the odds of how often that has come.
func statesCost(changes []change, length int) (cost float64) {
	values := make([]int64, 0, MaxStates)
	var visits [MaxStates]float64
	total := 0.0
	for i, change := range changes {
		from, to := slices.Index(values, change.from), slices.Index(values, change.to)
		if from < 0 {
			if len(values) == MaxStates {
				return impossible
			}
			if i > 0 { // The sample has skipped the step that led here.
				cost += float64(length)
			}
			from, values = len(values), append(values, change.from)
			visits[from]++
			total++
		}
		unseen := float64(int64(1)<<length) - float64(len(values))
		odds := total - visits[from] + min(unseen, 1)
		if to >= 0 {
			odds /= visits[to]
		} else {
			if len(values) == MaxStates {
				return impossible
			}
			odds *= unseen
			to, values = len(values), append(values, change.to)
		}
		cost += math.Log2(odds)
		visits[to]++
		total++
	}
	// Makers do not give a few states many bits.
	return cost + float64(length) - math.Log2(float64(len(values)))
}
