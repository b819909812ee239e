package integrity

import (
	"cmp"
	"slices"

	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/checksum"
)

const (
	// Steps to measure a field's surprise on: roughly, and closely enough to tell near ties.
	quickSteps, carefulSteps = 192, 2048
	// freedomCost is the bits of surprise that a grade of freedom costs.
	freedomCost = 0.35
)

// choose picks the checksums from readings, many of which are the same
// relation solved for another field. It also gives frames that spoke against the best.
func (s *sample) choose(readings []reading) (chosen []reading, missed []int) {
	for _, r := range s.ranked(readings) {
		if slices.ContainsFunc(chosen, r.restsOn) {
			continue
		}
		misses := s.misses(r)
		if len(missed) == 0 {
			missed = misses
		}
		if r.held = s.Len() - len(misses); share(r.held, s.Len()) >= leastFramesHeld {
			chosen = append(chosen, r)
		}
	}
	slices.SortFunc(chosen, func(a, b reading) int { return cmp.Compare(a.field.Start, b.field.Start) })
	return chosen, missed
}

func (r reading) restsOn(other reading) bool {
	return r.field.Overlaps(other.field) || other.field.Raw(r.inputs) != 0 || r.field.Raw(other.inputs) != 0
}

// ranked gives each field's best reading. Those come first whose field changes
// least predictably, since a checksum takes in the changes of all its inputs.
func (s *sample) ranked(readings []reading) []reading {
	type key struct {
		field     can.Field
		operation checksum.Operation
	}
	scores := map[key]float64{}
	score := func(r reading) float64 {
		k := key{r.field, r.formula.Operation}
		if _, ok := scores[k]; !ok {
			scores[k] = s.surprise(k.field, k.operation, carefulSteps) + s.likeness(k.field)
		}
		return scores[k] - freedomCost*float64(r.freedom())
	}
	// Of one field's readings the one that holds best stands for it.
	slices.SortStableFunc(readings, func(a, b reading) int {
		return cmp.Or(cmp.Compare(b.weightedHold(), a.weightedHold()), cmp.Compare(a.freedom(), b.freedom()))
	})
	var best []reading
	for _, r := range readings {
		if !slices.ContainsFunc(best, func(b reading) bool { return b.field == r.field }) && !s.isLowPart(r, readings) {
			best = append(best, r)
		}
	}
	calm := s.calmness(best)
	slices.SortStableFunc(best, func(a, b reading) int { return cmp.Compare(score(b)-calm[b.field], score(a)-calm[a.field]) })
	return best
}

// isLowPart reports whether a reading is the low bits of a wider one, as a sum's low bits are a sum too.
func (m *message) isLowPart(r reading, readings []reading) bool {
	return slices.ContainsFunc(readings, func(wider reading) bool {
		return wider.field.Length > r.field.Length && wider.field.Bit(0) == r.field.Bit(0) && isAligned(wider.field) &&
			m.movesAtTop(wider.field) && wider.rowsHeld >= r.rowsHeld && wider.freedom() <= r.freedom()
	})
}

// weightedHold is the rows held, less those that free weights or constants would absorb even if they were damaged.
func (r reading) weightedHold() int {
	const absorbed = 4
	if r.hasFreeWeights() || r.formula.Operation != checksum.CRC && r.formula.Selector.Length > 0 {
		return r.rowsHeld - absorbed
	}
	return r.rowsHeld
}

// freedom grades how much a reading had to fit.
func (r reading) freedom() int {
	switch {
	case r.formula.Operation == checksum.CRC:
		return 0 // no other field of a CRC's relation has a CRC's form
	case r.hasFreeWeights():
		return 2
	case r.formula.Selector.Length > 0:
		return 3
	}
	return 1
}
