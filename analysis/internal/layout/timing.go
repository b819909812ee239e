package layout

import (
	"math"
	"math/bits"
)

// neighbourCost is in bits: about one field in five changes in step with the one above it.
const neighbourCost = 2

// tally counts steps, and those among them in which a field changes.
type tally struct{ steps, changes int }

func (t tally) plus(other tally) tally {
	return tally{t.steps + other.steps, t.changes + other.changes}
}

// timingCost codes in which steps a field changes. The code may know that
// changes come in bursts, and that they come with those of the bit above:
// otherwise, any two signals that change together would be cheaper as one.
func (s *sample) timingCost(changed, above plane) float64 {
	var by [2][2]tally // by whether the bit above flips, and whether the field changed a frame before
	var carry uint64
	for w := range s.steps {
		before := (changed[w]<<1 | carry) & s.prompt[w]
		carry = changed[w] >> 63
		var flips uint64
		if above != nil {
			flips = above[w]
		}
		for a, withAbove := range [2]uint64{^flips, flips} {
			for b, withBefore := range [2]uint64{^before, before} {
				context := s.steps[w] & withAbove & withBefore
				by[a][b].steps += bits.OnesCount64(context)
				by[a][b].changes += bits.OnesCount64(context & changed[w])
			}
		}
	}
	by[0][0].steps += s.repeats
	quiet, busy := by[0][0].plus(by[0][1]), by[1][0].plus(by[1][1])
	all := quiet.plus(busy)
	cost := func(contexts ...tally) (cost float64) {
		for i, context := range contexts {
			cost += subsetCost(context.steps, context.changes)
			if i > 0 { // The first context has the changes that the others leave.
				cost += math.Log2(float64(min(context.steps, all.changes) + 1))
			}
		}
		return cost
	}
	alone := either(cost(all), cost(by[0][0].plus(by[1][0]), by[0][1].plus(by[1][1])))
	together := either(cost(quiet, busy), cost(by[0][0], by[0][1], by[1][0], by[1][1]))
	// Every order of magnitude of the number of changes is as likely as any other.
	count := math.Log2(float64(all.changes) * (math.Log(float64(all.steps)) + 1))
	return count + 1 + either(alone, together+neighbourCost)
}
