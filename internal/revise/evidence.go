package revise

import (
	"math"
	"slices"

	"github.com/actt-pcap/actt-pcap/dbc"
	"github.com/actt-pcap/actt-pcap/trace"
)

// evidence is what the new drive shows of one message.
type evidence struct {
	trace      *trace.Trace
	references []*trace.Reference
}

// maxChecks bounds the frames on which a guess is tried.
const maxChecks = 2000

// support is the share of the new drive in which a guess holds. It is 1 where the drive cannot tell.
func (e evidence) support(s *dbc.Signal) float64 {
	var held, tried int
	switch t := e.trace; {
	case s.Checksum != nil && s.Checksum.Fits(t.Length):
		held, tried = e.tryFrames(s, func(_, payload []byte) bool { return s.Checksum.Compute(payload) == s.Field.Raw(payload) })
	case s.Counter != nil && s.When == nil:
		held, tried = e.tryFrames(s, func(before, payload []byte) bool { return s.Counter.Next(s.Field.Raw(before)) == s.Field.Raw(payload) })
	case s.Kind == dbc.KindMatch && s.Reference != nil:
		held, tried = e.tryReference(s)
	}
	const leastTries = 20 // Fewer can be a start-up and nothing else.
	if tried < leastTries {
		return 1
	}
	return float64(held) / float64(tried)
}

// contradicts asks for so little support that dropped frames and a wrong lag cannot explain it.
func (e evidence) contradicts(s *dbc.Signal) bool {
	const leastSupport = 1.0 / 3
	return e.support(s) < leastSupport
}

func (e evidence) tryFrames(s *dbc.Signal, holds func(before, payload []byte) bool) (held, tried int) {
	var before, payload []byte
	for i := 1; i < e.trace.Len(); i += 1 + e.trace.Len()/maxChecks {
		before, payload = e.trace.Payload(i-1, before), e.trace.Payload(i, payload)
		if s.Present(payload) {
			if tried++; holds(before, payload) {
				held++
			}
		}
	}
	return held, tried
}

// tryReference compares a match with its reference, if the drive has that.
func (e evidence) tryReference(s *dbc.Signal) (held, tried int) {
	at := slices.IndexFunc(e.references, func(r *trace.Reference) bool {
		return r.Key == s.Reference.Key && r.Unit == s.Reference.Unit && len(r.Values) > 0
	})
	if at < 0 {
		return 0, 0
	}
	const tolerance = 0.05 // of the range: well above what a true match misses by
	r := e.references[at]
	span := slices.Max(r.Values) - slices.Min(r.Values)
	if s.Seen != nil {
		span = max(span, math.Abs(s.Scale)*(s.Seen.Max-s.Seen.Min))
	}
	var payload []byte
	for i := 0; i < len(r.Times); i += 1 + len(r.Times)/maxChecks {
		frame, _ := slices.BinarySearch(e.trace.Times, r.Times[i]-s.Reference.Lag)
		if frame == 0 || frame == e.trace.Len() {
			continue
		}
		payload = e.trace.Payload(frame, payload)
		value, present := s.Value(payload)
		if !present {
			continue
		}
		// At rest every scale gives 0, so that tells nothing.
		if state, _ := s.State(s.Field.Raw(payload)); state != dbc.NotAvailable && (value != 0 || r.Values[i] != 0) {
			if tried++; math.Abs(value-r.Values[i]) <= tolerance*span+r.Resolution {
				held++
			}
		}
	}
	return held, tried
}
