package paper

import (
	"cmp"
	"slices"

	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/trace"
)

const longestNumber = can.MaxFieldLength / 8

// References gives each reply as one unsigned number, as the paper reads it,
// and the drive's other series that are on its clock.
func References(drive *trace.Drive) []*trace.Reference {
	var references []*trace.Reference
	defined := map[string]*trace.Reference{}
	for _, r := range drive.References {
		switch {
		case r.Reply == "" && r.OwnClock == "":
			references = append(references, r)
		case r.Reply != "" && r.Measure == trace.Quantity:
			defined[r.Reply+r.Field.String()] = r
		}
	}
	for _, reply := range drive.Replies {
		if reply.Data.Length == 0 {
			continue
		}
		r := &trace.Reference{Key: reply.Key, Name: "Reply " + reply.Key, Reply: reply.Key, Field: numberIn(reply.Data), Scale: 1, Resolution: 1}
		if meaning := defined[reply.Key+r.Field.String()]; meaning != nil && r.Field.Length == 8*reply.Data.Length {
			*r = *meaning
		}
		r.Times, r.Values = read(reply.Data, r)
		references = append(references, r)
	}
	return references
}

// numberIn is the whole reply or, if that is too long for a number, the 64
// bits from the first byte that changes, which is all that a fit can see of it.
func numberIn(replies *trace.Trace) can.Field {
	length := min(replies.Length, longestNumber)
	first := 0
	if replies.Length > length {
		moving := slices.IndexFunc(replies.Flips(), func(flips int) bool { return flips > 0 })
		first = min(max(moving, 0)/8, replies.Length-length)
	}
	return can.Field{Start: 8*first + 7, Length: 8 * length}
}

func read(replies *trace.Trace, r *trace.Reference) (times, values []float64) {
	type sample struct{ time, value float64 }
	samples := make([]sample, 0, replies.Len())
	for _, t := range append([]*trace.Trace{replies}, replies.Others...) {
		field := r.Field
		if t != replies {
			if t.Length == 0 || max(t.Length, replies.Length) > longestNumber {
				continue
			}
			field = numberIn(t)
		}
		column := t.Column(field)
		for i, time := range t.Times {
			samples = append(samples, sample{time, float64(float64(column.Raw(i))*r.Scale) + r.Offset})
		}
	}
	slices.SortStableFunc(samples, func(a, b sample) int { return cmp.Compare(a.time, b.time) })
	times, values = make([]float64, len(samples)), make([]float64, len(samples))
	for i, s := range samples {
		times[i], values[i] = s.time, s.value
	}
	return times, values
}
