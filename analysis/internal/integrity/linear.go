package integrity

import (
	"cmp"
	"slices"

	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/checksum"
)

// relatedBits gives the bits that are the parity of others, on all links but
// for a few damaged ones. Each bit of a CRC is, and the lowest bit of a sum.
func (v *view) relatedBits() bitMask {
	const mostDamaged = 4
	related := make(bitMask, v.Length)
	b := v.newBasis()
	for bit, column := range v.columns {
		if column.count() == 0 {
			continue
		}
		if chosen, left := b.add(bit, column); left <= min(mostDamaged, column.count()/8) {
			for other := range chosen.ones() {
				related.add(other)
			}
		}
	}
	return related
}

// system is the equations that give a field as a weighted sum, or XOR, of the
// other bits, with a free weight for each. That takes in sums over signal
// values without knowing where the signals are.
type system struct {
	*view
	field can.Field
	basis *basis
	// unsure is the bits whose weights the rows do not settle, since they never
	// move, or only along with others. Those outside the basis can have any weight.
	unsure, inBasis bitMask
}

func (v *view) newSystem(field can.Field) *system {
	s := &system{view: v, field: field, basis: v.newBasis(), unsure: make(bitMask, v.Length), inBasis: make(bitMask, v.Length)}
	var inputs []int
	for bit, column := range v.columns {
		if column == nil {
			s.unsure.add(bit)
		} else if !field.Contains(bit) {
			inputs = append(inputs, bit)
		}
	}
	for _, bit := range inputs {
		chosen, left := s.basis.add(bit, v.columns[bit])
		if left > 0 {
			s.inBasis.add(bit)
			continue
		}
		for other := range chosen.ones() {
			s.unsure.add(other)
		}
	}
	return s
}

// solve completes weights, which it takes as given for bits outside the basis.
// It works from the field's lowest bit upward, as each is a parity once the
// carries from below are known.
func (s *system) solve(operation checksum.Operation, weights []uint64) bool {
	left := make([]uint64, len(s.links))
	for i, l := range s.links {
		left[i] = difference(operation, s.field.Raw(l.to), s.field.Raw(l.from), s.field.Length)
	}
	for bit, weight := range weights {
		if weight != 0 {
			s.subtract(operation, left, bit, weight)
		}
	}
	for place := range s.field.Length {
		target := newVector(len(left))
		for i, value := range left {
			target[i/64] |= value >> place & 1 << (i % 64)
		}
		chosen, wrong := s.basis.solve(target)
		if share(wrong.count(), len(left)-s.basis.rank()) > 1-leastRowsHeld {
			return false
		}
		for bit := range chosen.ones() {
			weights[bit] |= 1 << place
			s.subtract(operation, left, bit, 1<<place)
		}
	}
	return true
}

// subtract takes a bit's part out of what is left of the field's change across each link.
func (s *system) subtract(operation checksum.Operation, left []uint64, bit int, weight uint64) {
	for i := range s.columns[bit].ones() {
		switch {
		case operation == checksum.Xor:
			left[i] ^= weight
		case bitMask(s.links[i].to).has(bit):
			left[i] -= weight
		default:
			left[i] += weight
		}
	}
}

// formula gives the solution, starting from 0.
func (s *system) formula(operation checksum.Operation) (checksum.Formula, bool) {
	f := checksum.Formula{Operation: operation, Width: s.field.Length, Starts: []uint64{0}}
	weights := make([]uint64, len(s.columns))
	if !s.solve(operation, weights) {
		return f, false
	}
	f.Terms = termsOf(weights, f)
	if guessed := s.guessUnsure(weights); operation == checksum.Sum && s.solve(operation, guessed) {
		if terms := termsOf(guessed, f); len(terms) <= len(f.Terms) {
			f.Terms = terms
		}
	}
	return f, len(f.Terms) > 0
}

// guessUnsure gives the bits outside the basis the weights that they would have
// as part of the number below them in their byte, so that the formula still
// holds when that number grows.
func (s *system) guessUnsure(weights []uint64) []uint64 {
	guessed := make([]uint64, len(weights))
	var weight uint64
	for bit := range weights {
		switch {
		case s.field.Contains(bit):
			weight = 0
		case !s.unsure.has(bit) || bit%8 == 0 || weight == 0:
			weight = weights[bit]
		default:
			weight = 2 * weight & s.field.Mask()
		}
		if !s.inBasis.has(bit) {
			guessed[bit] = weight
		}
	}
	return guessed
}

// termsOf joins bits of one byte whose weights double into numbers.
func termsOf(weights []uint64, f checksum.Formula) []checksum.Term {
	modulus := uint64(1) << f.Width
	var terms []checksum.Term
	for bit := 0; bit < len(weights); bit++ {
		low, weight := bit, weights[bit]
		if weight == 0 {
			continue
		}
		for (bit+1)%8 != 0 && weights[bit+1] != 0 {
			doubled := 2 * weights[bit]
			if f.Operation == checksum.Sum {
				doubled %= modulus
			}
			if weights[bit+1] != doubled {
				break
			}
			bit++
		}
		term := checksum.Bits(low, bit-low+1, int64(weight))
		if f.Operation == checksum.Sum && weight > modulus/2 {
			term.Weight -= int64(modulus)
		}
		terms = append(terms, term)
	}
	return terms
}

// spanOf is the bytes that a formula's terms lie in.
func spanOf(f checksum.Formula) span {
	byStart := func(a, b checksum.Term) int { return cmp.Compare(a.Field.Start, b.Field.Start) }
	return span{slices.MinFunc(f.Terms, byStart).Field.Start / 8, slices.MaxFunc(f.Terms, byStart).Field.Start/8 + 1}
}
