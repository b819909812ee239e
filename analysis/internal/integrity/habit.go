package integrity

import (
	"cmp"
	"slices"
	"sync"

	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/checksum"
)

const (
	// maxHabits bounds the work: makers use two or three recipes on a bus.
	maxHabits = 8
	// habitEvidence is enough where recipe and place are given.
	habitEvidence = 16
)

// habit is a recipe over the whole payload, at a place, that some messages have proved.
type habit struct {
	habitKey
	// proof is a copy of the first of those messages, and proofs is their number.
	proof  *message
	proofs int
}

type habitKey struct {
	recipe recipe
	// field's Start counts back from the payload's end if it is negative.
	field     can.Field
	byCounter bool
}

func (m *message) habitOf(r reading) (habitKey, bool) {
	key := habitKey{r.recipe, r.field, r.formula.Selector.Length > 0}
	if _, end := r.field.Bytes(); end == m.Length {
		key.field.Start -= 8 * m.Length
	}
	return key, r.over == span{0, m.Length}
}

// habitsOf gives the bus's habits, the commonest first.
func habitsOf(messages []message) []habit {
	var habits []habit
	index := map[habitKey]int{}
	for _, m := range messages {
		if len(m.checksums) != 1 {
			continue
		}
		if key, ok := m.habitOf(m.checksums[0]); ok {
			if _, known := index[key]; !known {
				index[key] = len(habits)
				habits = append(habits, habit{habitKey: key, proof: &m})
			}
			habits[index[key]].proofs++
		}
	}
	slices.SortStableFunc(habits, func(a, b habit) int { return cmp.Compare(b.proofs, a.proofs) })
	return habits[:min(len(habits), maxHabits)]
}

// adopt takes the commonest habit that explains the message as well as anything found in it alone.
func (m *message) adopt(habits []habit) {
	if len(m.checksums) > 1 || m.moving.count() == 0 {
		return
	}
	views := sync.OnceValue(func() []*view { return m.newSample().views() })
	for _, h := range habits {
		if len(m.checksums) == 1 {
			if own, ok := m.habitOf(m.checksums[0]); ok && own == h.habitKey {
				return
			}
		}
		for _, v := range views() {
			if r, ok := v.follow(h); ok && m.isNoWorse(r) {
				m.checksums = []reading{r}
				return
			}
		}
	}
}

func (m *message) isNoWorse(r reading) bool {
	const nearTie = 0.3 // bits
	if len(m.checksums) == 0 {
		return true
	}
	own, operation := m.checksums[0], r.formula.Operation
	isPart := own.field.Overlaps(r.field) && m.moving.countIn(own.field) > m.moving.countIn(r.field)
	return r.held >= own.held && !isPart &&
		m.surprise(r.field, operation, carefulSteps)+nearTie >= m.surprise(own.field, operation, carefulSteps)
}

// follow tries a habit in its place. One that ends its message is also tried
// further forward, since some senders pad a message after its checksum.
func (v *view) follow(h habit) (reading, bool) {
	if v.grouped() != h.byCounter {
		return reading{}, false
	}
	if h.field.Start >= 0 {
		return v.followAt(h, h.field, v.Length)
	}
	for end := v.Length; end > 0; end-- {
		field := h.field
		field.Start += 8 * end
		r, ok := v.followAt(h, field, end)
		if !ok && end < v.Length {
			r, ok = v.followAt(h, field, v.Length)
		}
		if ok || v.moving[end-1] != 0 {
			return r, ok
		}
	}
	return reading{}, false
}

func (v *view) followAt(h habit, field can.Field, end int) (reading, bool) {
	if field.Start < 0 || !field.Fits(v.Length) || !v.fills(field) {
		return reading{}, false
	}
	r, ok := v.apply(h.recipe, field, span{0, end})
	if !ok {
		return r, false
	}
	evidence := v.evidence(r, 0)
	switch {
	case v.sharesStart(r, h.proof):
		evidence = (len(v.rows) - 2*(len(v.rows)-r.rowsHeld)) * field.Length // nothing was fitted
	case v.isScrambledCounter(r, h.proof):
		evidence += habitEvidence
	case !v.movesAtTop(field):
		return r, false // it may be a narrower checksum of another kind
	}
	// A checksum repeats its input if there is just one, but it never ignores a second.
	if evidence < habitEvidence || v.rankOf(r.inputs) > field.Length && (v.copiesBits(field) || v.copiesNumber(field)) {
		return r, false
	}
	r.held = v.Len() - len(v.misses(r))
	return r, share(r.held, v.Len()) >= leastFramesHeld
}

// sharesStart reports whether a reading's start value follows from its ID and length as the proof's does.
func (m *message) sharesStart(r reading, proof *message) bool {
	ours, theirs := r.formula, proof.checksums[0].formula
	if len(ours.Starts) > 1 || ours.FinalXor != theirs.FinalXor {
		return false
	}
	ourParts, theirParts := m.startParts(), proof.startParts()
	for i := range ourParts {
		if (ours.Starts[0]-ourParts[i]-theirs.Starts[0]+theirParts[i])&r.field.Mask() == 0 {
			return true
		}
	}
	return false
}

// startParts gives the ways in which makers put the ID and length into a sum.
func (m *message) startParts() []uint64 {
	id := uint64(m.ID.Number())
	var bytes, nibbles uint64
	for rest := id; rest > 0; rest >>= 8 {
		bytes += rest & 0xFF
		nibbles += rest&0xF + rest>>4&0xF
	}
	return []uint64{0, id, bytes, bytes + uint64(m.Length), -bytes, nibbles, -nibbles}
}

// isScrambledCounter reports whether a CRC with a constant for each counter
// value has the proof's layout, and values as varied as a CRC's. That is all
// that shows of it in a message where only the counter moves.
func (v *view) isScrambledCounter(r reading, proof *message) bool {
	values := map[uint64]bool{}
	for _, row := range v.rows {
		values[r.field.Raw(row)] = true
	}
	return r.formula.Operation == checksum.CRC && v.grouped() && v.selector == proof.checksums[0].formula.Selector &&
		v.Len() >= 2*len(v.rows) && 2*len(values) > v.starts && v.moving.countIn(r.field) >= r.field.Length-1
}
