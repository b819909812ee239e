package integrity

import (
	"cmp"
	"math"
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
	slices.SortStableFunc(best, func(a, b reading) int { return cmp.Compare(score(b), score(a)) })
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

// likeness is the bits of surprise that a field's place and manner are worth, for a checksum.
func (m *message) likeness(f can.Field) (bonus float64) {
	first, end := f.Bytes()
	for _, sign := range []struct {
		shown bool
		worth float64
	}{
		{m.overflows(f) && !m.holdsBestCounter(f), 1},
		{m.holdsBestCounter(f), -0.5},
		{isAligned(f), 0.3},
		{end == m.Length, 0.2},
		{first == 0 && end < m.Length, 0.1},
		{!m.movesAtTop(f), -0.05}, // a narrower field would do
	} {
		if sign.shown {
			bonus += sign.worth
		}
	}
	return bonus
}

// movesAtTop reports whether any of a field's four highest bits moves.
func (m *message) movesAtTop(f can.Field) bool { return f.Raw(m.moving)>>max(f.Length-4, 0) != 0 }

// overflows reports whether a field jumps over half its range, and mostly
// without a carry into the bit above it in either byte order. A number does not.
func (m *message) overflows(f can.Field) bool {
	column, carries := m.Column(f), 0
	const beyondChance = 1.5
	var all, wrapped []int
	for i := range spread(m.Len()-1, carefulSteps) {
		all = append(all, i+1)
		if a, b := column.Raw(i), column.Raw(i+1); max(a, b)-min(a, b) > f.Mask()/2 {
			wrapped = append(wrapped, i+1)
		}
	}
	for _, order := range []can.ByteOrder{can.Motorola, can.Intel} {
		if longer, ok := m.oneBitLonger(f, order, nil); ok {
			above := can.Field{Start: longer.Bit(f.Length), Length: 1}
			// A bit that flips all the time meets wraps by chance.
			chance := share(m.lowFlips(above, all), len(all)) * float64(len(wrapped))
			if together := m.lowFlips(above, wrapped); float64(together) > beyondChance*chance {
				carries = max(carries, together)
			}
		}
	}
	return 2*carries < len(wrapped)
}

// holdsBestCounter reports whether a field overlaps the counter that holds best, if that counts up.
func (m *message) holdsBestCounter(f can.Field) bool {
	best := 0
	for _, c := range m.counters {
		best = max(best, c.Held)
	}
	return slices.ContainsFunc(m.counters, func(c Counter) bool {
		return c.Held == best && signedStep(c.Rule) > 0 && c.Field.Overlaps(f)
	})
}

// surprise is the entropy, in bits, of a field's change from one frame to the
// next, taken byte by byte on about count frames.
func (m *message) surprise(f can.Field, operation checksum.Operation, count int) (entropy float64) {
	var counts [checksum.MaxWidth / 8][256]uint16
	column, used, total := m.Column(f), counts[:(f.Length+7)/8], 0
	for i := range spread(m.Len()-1, count) {
		change := difference(operation, column.Raw(i+1), column.Raw(i), f.Length)
		for b := range used {
			used[b][byte(change>>(8*b))]++
		}
		total++
	}
	for b := range used {
		for _, n := range &used[b] {
			if p := share(int(n), total); n > 0 {
				entropy -= p * math.Log2(p)
			}
		}
	}
	return entropy
}
