package revise

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/actt-pcap/actt-pcap/analysis"
	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/dbc"
)

// merge puts what was learned of a bus into the user's file, and makes the result show that file's signals.
func (r *revision) merge(bus *analysis.Bus, result *analysis.Result) {
	for i, learned := range bus.Messages {
		b := r.bases[learned.Model.ID]
		if b == nil {
			r.addMessage(learned.Model)
			continue
		}
		r.mergeFrame(b, learned.Model)
		ruling := b.rule(learned, evidence{learned.Trace, result.References})
		r.mergeSignals(b, ruling)
		show(learned, b.Message, ruling)
		bus.DBC.Messages[i] = learned.Model
	}
	r.mergeBus(bus.DBC)
}

func (r *revision) mergeBus(learned *dbc.File) {
	f := r.File
	if f.Bus == "" && learned.Bus != "" && len(r.Changes) > 0 {
		f.Bus = learned.Bus
		r.note(Changed, "the bus is named %s", f.Bus)
	}
	var added []string
	for _, d := range learned.Diagnostics {
		if r.bases[d.ID] == nil && !slices.ContainsFunc(f.Diagnostics, func(old can.DiagnosticID) bool { return old.ID == d.ID }) {
			f.Diagnostics, added = append(f.Diagnostics, d), append(added, d.ID.String())
		}
	}
	if len(added) > 0 {
		slices.SortFunc(f.Diagnostics, func(a, b can.DiagnosticID) int { return cmp.Compare(a.ID, b.ID) })
		r.note(Added, "diagnostic IDs %s", strings.Join(added, ", "))
	}
}

func (r *revision) addMessage(m *dbc.Message) {
	m.Name = unusedName(m.Name, func(name string) bool { return r.messageNames[strings.ToLower(name)] })
	r.messageNames[strings.ToLower(m.Name)] = true
	r.File.Messages = insertInOrder(r.File.Messages, m, func(m *dbc.Message) int64 { return int64(m.ID) })
	r.note(Added, "message %s (%v)%s", m.Name, m.ID, withSignals(m.Signals))
}

// mergeFrame brings a guessed length and cycle time up to date.
func (r *revision) mergeFrame(b *base, learned *dbc.Message) {
	if !b.isGuess() {
		return
	}
	const leastRatio = 1.5 // Dropped frames can put two estimates of one cycle time nearly this far apart.
	if old, now := b.CycleTime, learned.CycleTime; old > 0 && now > 0 && max(old/now, now/old) >= leastRatio {
		b.CycleTime, b.Comment = now, learned.Comment
		r.note(Changed, "%s: cycle time %g ms, was %g ms", b.Name, now, old)
	}
	lengths := slices.Concat(b.OtherLengths, learned.OtherLengths, []int{b.Length, learned.Length})
	slices.Sort(lengths)
	length := max(b.Length, learned.Length)
	others := slices.DeleteFunc(slices.Compact(lengths), func(n int) bool { return n == length })
	if length != b.Length || !slices.Equal(others, b.OtherLengths) {
		b.Length, b.OtherLengths, b.FD = length, others, b.FD || learned.FD
		r.note(Changed, "%s: length %d, also seen with %s", b.Name, length, strings.Trim(fmt.Sprint(others), "[]"))
	}
}

func (r *revision) mergeSignals(b *base, ruling ruling) {
	for _, c := range ruling.confirmed {
		if c.absorb() {
			r.Widened++
		}
	}
	b.Signals = ruling.survivors(b.Signals)
	for _, c := range ruling.won {
		for _, s := range c.fresh {
			if len(c.earlier) == 1 && c.earlier[0].Field == s.Field && s.Seen != nil {
				s.Seen = joinSeen(s.Seen, c.earlier[0].Seen)
			}
			s.Name = unusedName(s.Name, func(name string) bool {
				return slices.ContainsFunc(b.Signals, func(other *dbc.Signal) bool { return strings.EqualFold(other.Name, name) })
			})
			b.Signals = insertInOrder(b.Signals, s, position)
		}
		r.noteReplacement(b.Name, c)
	}
	for _, s := range b.Signals {
		if s.When != nil {
			s.When.Multiplexer = cmp.Or(multiplexerAt(b.Signals, s.When.Multiplexer), s.When.Multiplexer)
		}
	}
}

// absorb adds to a confirmed guess what the new drive saw of it, and reports whether that was anything new.
func (c contest) absorb() (widened bool) {
	old, fresh := c.earlier[0], c.fresh[0]
	if seen := joinSeen(old.Seen, fresh.Seen); seen != nil && (old.Seen == nil || *seen != *old.Seen) {
		old.Seen, widened = seen, true
	}
	for _, state := range fresh.States {
		at, found := slices.BinarySearchFunc(old.States, state, func(a, b dbc.State) int { return cmp.Compare(a.Raw, b.Raw) })
		if !found && c.agrees() {
			old.States, widened = slices.Insert(slices.Clone(old.States), at, state), true
		}
	}
	return widened
}

func joinSeen(a, b *dbc.Seen) *dbc.Seen {
	if a == nil || b == nil {
		return cmp.Or(a, b)
	}
	return &dbc.Seen{Min: min(a.Min, b.Min), Max: max(a.Max, b.Max), Moving: a.Moving | b.Moving}
}

// show gives an analysed message the merged one's names and signals, so that the reports agree with the DBC.
func show(learned *analysis.Message, merged *dbc.Message, ruling ruling) {
	byModel := map[*dbc.Signal]*analysis.Signal{}
	for _, s := range learned.Signals {
		byModel[s.Model] = s
	}
	for _, c := range ruling.confirmed {
		if c.agrees() {
			byModel[c.earlier[0]] = byModel[c.fresh[0]]
		}
	}
	model := *merged
	model.Signals, learned.Signals, learned.Model = nil, nil, &model
	for _, s := range merged.Signals {
		if byModel[s] == nil && !fits(s, learned.Trace.Length) {
			continue
		}
		shown := cmp.Or(byModel[s], &analysis.Signal{Known: true})
		shown.Model = s
		model.Signals, learned.Signals = append(model.Signals, s), append(learned.Signals, shown)
	}
}

func fits(s *dbc.Signal, length int) bool {
	return s.Field.Fits(length) && (s.When == nil || fits(s.When.Multiplexer, length))
}

// position orders signals by their multiplexer's value, and then from the first byte's top bit on.
func position(s *dbc.Signal) int64 {
	first := int64(min(s.Field.Bit(0)^7, s.Field.Bit(s.Field.Length-1)^7))
	if s.When == nil {
		return first
	}
	return (int64(uint32(s.When.Ranges[0].From))+1)*maxBits + first
}

// insertInOrder keeps a sorted list sorted, and never reorders one.
func insertInOrder[T any](list []T, item T, order func(T) int64) []T {
	at := len(list)
	for at > 0 && order(list[at-1]) > order(item) {
		at--
	}
	return slices.Insert(list, at, item)
}

func unusedName(name string, isTaken func(string) bool) string {
	unused := name
	for n := 2; isTaken(unused); n++ {
		suffix := fmt.Sprint("_", n)
		unused = name[:min(len(name), dbc.MaxNameLength-len(suffix))] + suffix
	}
	return unused
}
