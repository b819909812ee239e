package integrity

import (
	"math/bits"
	"slices"

	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/checksum"
)

const (
	// leastEvidence is the bits that a formula must predict in payloads that it was not fitted to.
	leastEvidence = 48
	// leastCRCEvidence is the part of them that no other linear rule would have predicted as well.
	leastCRCEvidence = 32
	// manyInputs is more bits than go into one byte of a measured total of three parts.
	manyInputs = 25
)

// measure completes a reading, and reports whether it holds in enough of the rows.
func (s *sample) measure(r reading) (reading, bool) {
	for _, row := range s.rows {
		if r.formula.Compute(row) == r.field.Raw(row) {
			r.rowsHeld++
		}
	}
	if share(r.rowsHeld, len(s.rows)) < leastRowsHeld {
		return r, false
	}
	r.inputs = make(bitMask, s.Length)
	for bit, effect := range s.effectsOf(r.formula) {
		if len(r.formula.Folds) == 0 {
			effect &= 1<<(r.formula.Width+r.formula.Shift) - 1
		}
		if effect != 0 {
			r.inputs.add(bit)
		}
	}
	return r, true
}

// proves reports whether a reading, with that many weights fitted, holds by
// more than chance, and for no other reason than being a checksum.
func (v *view) proves(r reading, fitted int) bool {
	if v.evidence(r, fitted) < leastEvidence || !v.changesAtLeast(r.field, leastEvidence/r.field.Length) {
		return false // a field that stands still is easy to predict
	}
	if v.copiesBits(r.field) || v.copiesNumber(r.field) {
		return false
	}
	counterBits := v.counterInputs(r)
	otherBits := r.inputs.count() - counterBits
	switch {
	case (counterBits > 0 || r.hasFreeWeights()) && !v.followsInputs(r):
		return false // it is an input, and the checksum is elsewhere
	case v.isTheCounter(r.field):
		return false
	case r.formula.Operation == checksum.CRC:
		// Many a recoding of one byte has the form of a CRC.
		return v.rankOf(r.inputs)*r.field.Length >= leastCRCEvidence && r.inputs.bytes() > 1
	case r.hasFreeWeights() && !v.mixes(r):
		return false
	case r.hasFreeWeights() && r.field.Length > 8 && !v.needsItsWidth(r):
		return false
	case counterBits > 0 && otherBits > 0 && !v.grouped():
		return true // nothing that is measured depends on a counter
	case r.hasFreeWeights() && r.formula.Operation == checksum.Sum && r.field.Length > 8:
		return false // a total, such as of two torques
	}
	return otherBits >= manyInputs || v.coversAll(r) && v.wraps(r)
}

// evidence is the bits that a reading got right, in payloads with distinct inputs, beyond those fitted.
func (v *view) evidence(r reading, fitted int) int {
	distinct := map[string]bool{}
	inputs := make([]byte, v.Length+1)
	for _, row := range v.rows {
		for i, mask := range r.inputs {
			inputs[i] = row[i] & mask
		}
		inputs[v.Length] = byte(v.group(row))
		distinct[string(inputs)] = true
	}
	groups, missed := len(v.rows)-len(v.links), len(v.rows)-r.rowsHeld
	width := r.field.Length
	if r.formula.Operation != checksum.CRC && !v.movesAtTop(r.field) {
		width = max(width-4, 4) // it takes no formula to predict constant bits
	}
	return (len(distinct) - groups - fitted - 2*missed) * width
}

func (m *message) changesAtLeast(field can.Field, times int) bool {
	column := m.Column(field)
	for i := 1; i < m.Len() && times > 0; i++ {
		if column.Raw(i) != column.Raw(i-1) {
			times--
		}
	}
	return times <= 0
}

func (m *message) counterInputs(r reading) (n int) {
	for _, c := range m.counters {
		if !c.Field.Overlaps(r.field) {
			n += r.inputs.countIn(c.Field)
		}
	}
	return n
}

// isTheCounter reports whether a field is a counter, and steps more surely than any other.
func (m *message) isTheCounter(field can.Field) bool {
	at := slices.IndexFunc(m.counters, func(c Counter) bool { return c.Field == field })
	return at >= 0 && !slices.ContainsFunc(m.counters, func(c Counter) bool { return c.Field != field && c.Held >= m.counters[at].Held })
}

// followsInputs reports whether a reading's field changes in two of three frames in which its inputs do.
func (m *message) followsInputs(r reading) bool {
	column, balance := m.Column(r.field), 0
	for i := range spread(m.Len()-1, carefulSteps) {
		var changed uint64
		for w, words := range m.Words {
			changed |= (words[i] ^ words[i+1]) & wordOf(r.inputs, w)
		}
		if column.Raw(i) != column.Raw(i+1) {
			balance++
		} else if changed != 0 {
			balance -= 2
		}
	}
	return balance > 0
}

func (m *message) coversAll(r reading) bool {
	return r.inputs.count()+m.moving.countIn(r.field) == m.moving.count()
}

func (v *view) rankOf(inputs bitMask) int {
	b := v.newBasis()
	for bit, column := range v.columns {
		if inputs.has(bit) {
			b.add(bit, column)
		}
	}
	return b.rank()
}

// needsItsWidth reports whether a wide field is more than a checksum byte with some bits beside
// it, which free weights could absorb if they seldom change, or take in with odd values.
func (v *view) needsItsWidth(r reading) bool {
	const leastChanges = 4
	changes := 0
	for _, l := range v.links {
		if (r.field.Raw(l.from)^r.field.Raw(l.to))>>(r.field.Length-4) != 0 {
			changes++
		}
	}
	isOdd := func(term checksum.Term) bool { return bits.OnesCount64(uint64(max(term.Weight, -term.Weight))) > 1 }
	return changes >= leastChanges && (r.formula.Operation == checksum.Xor || !slices.ContainsFunc(r.formula.Terms, isOdd))
}

// mixes reports whether several inputs meet in the same bits of the field,
// where a recoding, or copies side by side, would keep them apart.
func (v *view) mixes(r reading) bool {
	const leastLost = 2
	if v.rankOf(r.inputs) >= v.moving.countIn(r.field)+leastLost {
		return true
	}
	if r.formula.Operation != checksum.Sum {
		return false
	}
	// One input with any weight could stand for a single jump, but hardly one with a weight of 1.
	shared := v.sharedPlaces(r)
	isWeighted := func(term checksum.Term) bool { return term.Weight*term.Weight != 1 }
	return shared >= leastLost || shared > 0 && !slices.ContainsFunc(r.formula.Terms, isWeighted)
}

// sharedPlaces counts the inputs of a sum that come in at the same bit as another.
func (v *view) sharedPlaces(r reading) (shared int) {
	var places uint64
	for bit, effect := range v.effectsOf(r.formula) {
		if place := effect & -effect; r.inputs.has(bit) && !v.isCopy(bit, r.field, bit) {
			if places&place != 0 {
				shared++
			}
			places |= place
		}
	}
	return shared
}

// wraps reports whether a sum overflows its field, as a measured total does not. An XOR needs no such proof.
func (v *view) wraps(r reading) bool {
	plain := unfinished(r.formula)
	return r.formula.Operation != checksum.Sum || !mostlyHolds(len(v.links), func(i int) bool {
		l := v.links[i]
		return uint32(plain.Compute(l.to)-plain.Compute(l.from)) == uint32(r.field.Raw(l.to)-r.field.Raw(l.from))
	})
}

// copiesBits reports whether each of a field's bits is constant, or repeats or inverts one outside it.
func (v *view) copiesBits(field can.Field) bool {
	for i := range field.Length {
		if bit := field.Bit(i); v.columns[bit].count() > 0 && !v.isCopy(bit, field, len(v.columns)) {
			return false
		}
	}
	return true
}

// isOwn reports whether a field is more than copies. One of several bytes must
// hold none, or it would be a checksum with a copy beside it.
func (v *view) isOwn(field can.Field) bool {
	if field.Length <= 8 {
		return !v.copiesBits(field)
	}
	for i := range field.Length {
		if bit := field.Bit(i); v.columns[bit].count() > 0 && v.isCopy(bit, field, len(v.columns)) {
			return false
		}
	}
	return true
}

// isCopy reports whether a bit changes just when another does that is outside the field and below end.
func (v *view) isCopy(bit int, field can.Field, end int) bool {
	return slices.ContainsFunc(v.twins[bit], func(other int) bool { return other < end && !field.Contains(other) })
}

// copiesNumber reports whether a field is another of its width, or its negative, plus a constant.
func (v *view) copiesNumber(field can.Field) bool {
	step := func(f can.Field, i int) uint64 { return f.Raw(v.links[i].to) - f.Raw(v.links[i].from) }
	for other := range fieldsOf(field.Length, 1, v.Length) {
		if other.Overlaps(field) || other.Raw(v.moving) == 0 {
			continue
		}
		for _, sign := range []uint64{1, field.Mask()} {
			wrong := 0
			for i := 0; i < len(v.links) && wrong <= len(v.links)/32; i++ {
				if (step(field, i)-sign*step(other, i))&field.Mask() != 0 {
					wrong++
				}
			}
			if wrong <= len(v.links)/32 {
				return true
			}
		}
	}
	return false
}
