package integrity

import (
	"cmp"
	"slices"

	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/checksum"
)

const (
	// minPayloads is the fewest that can prove a checksum byte: one to fit and the rest as evidence.
	minPayloads = 1 + leastEvidence/8
	// leastFramesHeld leaves room for a sender's first frames and for damaged ones.
	leastFramesHeld = 0.97
	// A formula that fails on some frames is fitted again with a few of them.
	maxRefits, refitRows = 4, 16
	// minSpareLinks is how many links beyond its unknowns a system needs to be worth solving.
	minSpareLinks = 16
	// solverBudget bounds the work on one view's systems, in unknowns squared times their length.
	solverBudget = 128 << 20
	maxSystems   = 48
)

// reading is one way to see a field as a checksum.
type reading struct {
	field   can.Field
	formula checksum.Formula
	// recipe has no operation if the formula has free weights.
	recipe recipe
	over   span
	// inputs is the moving bits that the formula depends on.
	inputs   bitMask
	rowsHeld int
	held     int // frames
}

func (r reading) hasFreeWeights() bool { return r.recipe.operation == "" }

func (m *message) findChecksums() []reading {
	if m.Len() < minPayloads || m.moving.count() == 0 {
		return nil
	}
	s := m.newSample()
	var best []reading
	for range 1 + maxRefits {
		found, missed := s.choose(s.search())
		if totalHeld(found) > totalHeld(best) {
			best = found
		} else if len(best) > 0 {
			break
		}
		rows := len(s.rows)
		for i := range spread(len(missed), refitRows) {
			s.add(m.Payload(missed[i], nil))
		}
		if len(s.rows) == rows {
			break
		}
	}
	return best
}

func totalHeld(readings []reading) (held int) {
	for _, r := range readings {
		held += r.held
	}
	return held
}

// search gives every reading that the sample proves.
func (s *sample) search() []reading {
	if len(s.rows) < minPayloads {
		return nil
	}
	var found []reading
	for _, v := range s.views() {
		related, rank := v.relatedBits()
		for _, field := range v.alignedFields(related) {
			found = append(found, v.tryRecipes(field, v.spans(field), related)...)
		}
		found = append(found, v.tryBitCounts()...)
		if slices.ContainsFunc(found, s.isComplete) {
			break
		}
		if len(v.links) >= rank+minSpareLinks {
			found = append(found, v.trySystems(related)...)
		}
	}
	return found
}

// isComplete reports whether a reading leaves nothing to be explained.
func (s *sample) isComplete(r reading) bool { return r.rowsHeld == len(s.rows) && s.coversAll(r) }

// isOverdetermined reports whether there are links to spare. If not, every bit is the parity of others.
func (v *view) isOverdetermined() bool { return len(v.links) >= v.moving.count()+minSpareLinks }

// alignedFields gives the places at which recipes are tried.
func (v *view) alignedFields(related bitMask) []can.Field {
	var fields []can.Field
	classic, trusted := v.Length <= can.MaxClassicLength, v.isOverdetermined()
	for _, width := range []int{32, 16, 8, 4} {
		for f := range fieldsOf(width, min(width, 8), v.Length) {
			if v.fills(f) && (!classic || width < 32) && (classic || v.isAtEdge(f) || trusted && f.Raw(related) != 0) {
				fields = append(fields, f)
			}
		}
	}
	return fields
}

// fills reports whether a field moves, in each of its bytes if it has several, and is not the selector.
func (v *view) fills(f can.Field) bool {
	moved := f.Raw(v.moving)
	for low := 0; low < f.Length; low += 8 {
		if byte(moved>>low) == 0 {
			return false
		}
	}
	return !f.Overlaps(v.selector)
}

// isAtEdge reports whether a field is where five checksums in six are: in the first or last byte.
func (m *message) isAtEdge(f can.Field) bool {
	first, end := f.Bytes()
	return first == 0 || end == m.Length
}

// spans gives the bytes that a checksum usually covers: all, or those on one side of it.
func (m *message) spans(field can.Field) []span {
	first, end := field.Bytes()
	if m.isAtEdge(field) {
		return []span{{0, m.Length}}
	}
	return []span{{0, m.Length}, {0, end}, {first, m.Length}}
}

// tryRecipes spends time only on related bits, but for the usual places, where
// it allows for damaged rows that hide a relation. A folded sum shows none.
func (v *view) tryRecipes(field can.Field, spans []span, related bitMask) []reading {
	var found []reading
	for _, over := range spans {
		var recipes []recipe
		if v.isAtEdge(field) || field.Raw(related) != 0 {
			recipes = plainRecipes(field.Length)
		}
		if over == (span{0, v.Length}) && (v.isAtEdge(field) || v.Length <= can.MaxClassicLength) {
			recipes = append(recipes, foldedRecipes(field.Length)...)
		}
		if v.isAtEdge(field) && field.Length <= 16 || field.Raw(related) == field.Raw(v.moving) {
			recipes = append(recipes, v.crcRecipes(field, over)...)
		}
		for _, rec := range recipes {
			if r, ok := v.apply(rec, field, over); ok && v.proves(r, 0) {
				found = append(found, r)
			}
		}
	}
	return found
}

// apply fits a recipe's start values.
func (v *view) apply(rec recipe, field can.Field, over span) (reading, bool) {
	fit := v.fit
	if rec.folds[0] > 0 {
		fit = v.fitFolded
	}
	formula, ok := fit(field, rec.formula(field, over))
	if !ok {
		return reading{}, false
	}
	return v.measure(reading{field: field, formula: formula, recipe: rec, over: over})
}

func (v *view) trySystems(related bitMask) []reading {
	var found []reading
	unknowns, budget := v.moving.count(), solverBudget
	cost := unknowns * unknowns * (len(v.links) + len(v.columns))
	for _, field := range v.suspects(related) {
		if budget < 0 {
			break
		}
		s := v.newSystem(field)
		if isAligned(field) && field.Length != 12 {
			found = append(found, s.xorReadings(related)...)
			budget -= cost / 64
		}
		if !v.grouped() && s.couldBeSum() {
			found = append(found, s.readings(checksum.Sum, s.sumTerms())...)
			budget -= cost
		}
	}
	return found
}

// xorReadings also tries the recipes on just the bytes that the solution uses.
func (s *system) xorReadings(related bitMask) []reading {
	terms := s.xorTerms()
	if len(terms) == 0 {
		return nil
	}
	found := s.tryRecipes(s.field, s.spansAround(spanOf(terms), s.field), related)
	// Without a form, an XOR can be solved for almost any of its inputs.
	if s.isAtEdge(s.field) {
		found = append(found, s.readings(checksum.Xor, terms)...)
	}
	return found
}

func (s *system) readings(operation checksum.Operation, terms []checksum.Term) []reading {
	formula, ok := s.fit(s.field, checksum.Formula{Operation: operation, Width: s.field.Length, Terms: terms, Starts: []uint64{0}})
	if !ok || s.grouped() {
		return nil
	}
	if r, ok := s.measure(reading{field: s.field, formula: formula}); ok && s.proves(r, s.basis.rank()) {
		return []reading{r}
	}
	return nil
}

// isAligned reports whether a field is whole bytes or, if it is too short for that, whole nibbles.
func isAligned(f can.Field) bool { return f.Bit(0)%int(gcd(uint64(f.Length), 8)) == 0 }

// spansAround gives the spans that hold a field and its moving inputs, and any constant bytes after them.
func (m *message) spansAround(inputs span, field can.Field) []span {
	first, end := field.Bytes()
	spans := []span{{min(first, inputs.first), max(end, inputs.end)}}
	for last := spans[0]; last.end < m.Length && m.moving[last.end] == 0 && len(spans) < can.MaxClassicLength; {
		last.end++
		spans = append(spans, last)
	}
	slices.Reverse(spans)
	return spans
}

// suspects gives the fields whose systems are worth solving, the least predictable first.
func (v *view) suspects(related bitMask) []can.Field {
	type suspect struct {
		field    can.Field
		surprise float64
	}
	var suspects []suspect
	for _, shape := range []struct{ width, align int }{{8, 1}, {16, 8}, {12, 4}, {4, 4}} {
		for f := range fieldsOf(shape.width, shape.align, v.Length) {
			if related.has(f.Bit(0)) && v.fills(f) && (isAligned(f) || v.moving.hasAll(f)) && v.isOwn(f) {
				surprise := v.surprise(f, checksum.Sum, quickSteps) / float64(f.Length+1) // of two alike, the wider
				if !isAligned(f) {
					surprise /= 2
				}
				suspects = append(suspects, suspect{f, surprise})
			}
		}
	}
	slices.SortStableFunc(suspects, func(a, b suspect) int { return cmp.Compare(b.surprise, a.surprise) })
	fields := make([]can.Field, min(len(suspects), maxSystems))
	for i := range fields {
		fields[i] = suspects[i].field
	}
	return fields
}
