package layout

import "slices"

const (
	// minMarkedLength is the fewest bits in which a marker stands out from the values.
	minMarkedLength = 5
	// minMarkerJump is the step above which it is worth trying as a jump to or
	// from a marker. It is the same for every length, so that lengths compete fairly.
	minMarkerJump = 8
	markerCost    = 1
)

// markers is the raw values with which makers say "not available" or "error":
// the ends of the unsigned and of the signed range.
func markers(length int) [4]int64 {
	half := int64(1) << (length - 1)
	return [4]int64{half - 1, half, 2*half - 2, 2*half - 1}
}

// markerOdds is for zero, which is a common start-up value, and then for the markers.
var markerOdds = []float64{4, 1, 1, 1, 4}

// removeMarkers leaves in c.unmarked the changes as they would be without the
// jumps to markers and back, and gives what those jumps cost.
func (c *coder) removeMarkers(changes []change, length int) (cost float64, found bool) {
	if length < minMarkedLength {
		return 0, false
	}
	ends := markers(length)
	special := [...]int64{0, ends[0], ends[1], ends[2], ends[3]}
	allOnes := ends[3]
	var jumps [len(special)]int
	total, resume := 0, int64(-1)
	c.unmarked = c.unmarked[:0]
	for _, step := range changes {
		if abs(step.to-step.from) > minMarkerJump {
			fromMarker := slices.Contains(special[:], step.from)
			if marker := slices.Index(special[:], step.to); marker >= 0 {
				jumps[marker]++
				total++
				if !fromMarker {
					resume = step.from
				}
				found = true
				continue
			}
			if fromMarker {
				found = true
				if resume < 0 && step.from != allOnes {
					// Starting with all ones saves stating a first value, which pays for this one.
					cost += float64(length)
				}
				if step.from = resume; resume < 0 || resume == step.to {
					continue
				}
			}
		}
		c.unmarked = append(c.unmarked, step)
	}
	if !found {
		return 0, false
	}
	return cost + markerCost + binaryCost(total, len(c.unmarked)) + adaptiveCost(jumps[:], markerOdds, 1), true
}
