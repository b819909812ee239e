package integrity

import (
	"math"
	"math/bits"
	"slices"

	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/checksum"
)

// A sum or an XOR can be solved for any of its bytes. How each moves tells which is the checksum.

// likeness is the bits of surprise that a field's place and manner are worth, for a checksum.
func (m *message) likeness(f can.Field) (bonus float64) {
	first, end := f.Bytes()
	for _, sign := range []struct {
		shown bool
		worth float64
	}{
		{m.overflows(f) && !m.holdsBestCounter(f), 1},
		{m.endsNumber(f), -1},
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

// endsNumber reports whether a field mostly jumps back when the bits above it step
// by one, in either byte order. A number's low bits do, however noisy they are.
func (m *message) endsNumber(f can.Field) bool {
	for _, order := range []can.ByteOrder{can.Motorola, can.Intel} {
		number, ok := fieldFrom(f.Bit(0), f.Length+4, order, m.Length)
		if !ok || number.Bit(f.Length-1) != f.Bit(f.Length-1) || !isFree(number, m.counters) {
			continue
		}
		column, mask := m.Column(number), int64(f.Mask())
		var steps, back float64
		for i := range spread(m.Len()-1, carefulSteps) {
			a, b := int64(column.Raw(i)), int64(column.Raw(i+1))
			if step := b>>f.Length - a>>f.Length; step*step == 1 {
				if steps++; step*(a&mask-b&mask) > mask/16 {
					back++
				}
			}
		}
		if back > steps/2+math.Sqrt(steps) { // two standard deviations above chance
			return true
		}
	}
	return false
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

// calmness is the bits by which each field's steps are smaller than those of another that its recipe fits.
// It tells a noisy number from a checksum where frames are so few that every step of both is a surprise.
func (m *message) calmness(readings []reading) map[can.Field]float64 {
	calm := map[can.Field]float64{}
	for _, r := range readings {
		for _, rival := range readings {
			if !r.hasFreeWeights() && rival.recipe == r.recipe && rival.field != r.field && rival.field.Length == r.field.Length {
				calm[r.field] = max(calm[r.field], m.stride(rival.field)-m.stride(r.field))
			}
		}
	}
	return calm
}

// stride is the mean size of a field's steps, in bits, around the circle of its low byte.
func (m *message) stride(f can.Field) float64 {
	column, mask := m.Column(f), f.Mask()&0xFF
	var sum, steps float64
	for i := range spread(m.Len()-1, carefulSteps) {
		step := column.Raw(i+1) - column.Raw(i)
		sum, steps = sum+float64(bits.Len64(min(step&mask, -step&mask))), steps+1
	}
	return sum / steps
}
