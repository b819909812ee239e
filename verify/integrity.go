package verify

import (
	"math"

	"github.com/actt-pcap/actt-pcap/dbc"
	"github.com/actt-pcap/actt-pcap/internal/text"
	"github.com/actt-pcap/actt-pcap/trace"
)

func (s *subject) checkChecksum(signal *dbc.Signal, frames *trace.Trace) {
	formula := signal.Checksum
	if formula == nil || formula.Validate() != nil || !formula.Fits(frames.Length) {
		s.add(Checksum, Unchecked, signal, tally{}, "the DBC has no formula for it that fits the message")
		return
	}
	var bad tally
	var payload []byte
	var firstGot, firstWant uint64
	for i := range frames.Len() {
		payload = frames.Payload(i, payload)
		if got, want := signal.Field.Raw(payload), formula.Compute(payload); got != want && bad.add(frames, i) {
			firstGot, firstWant = got, want
		}
	}
	if bad.count > 0 {
		s.add(Checksum, Failed, signal, bad, "is 0x%02X, should be 0x%02X", firstGot, firstWant)
	} else {
		s.add(Checksum, Passed, signal, tally{}, "holds in %s", text.Count(frames.Len(), "frame"))
	}
}

// The dissector's integrity.lua follows the same rules for counters.
func (s *subject) checkCounter(signal *dbc.Signal, frames *trace.Trace) {
	switch {
	case signal.Counter == nil || signal.Counter.Modulus == 0:
		s.add(Counter, Unchecked, signal, tally{}, "the DBC has no step for it")
		return
	case frames.Len() < 2:
		s.add(Counter, Unchecked, signal, tally{}, "it has only one frame")
		return
	}
	counter, column := *signal.Counter, frames.Column(signal.Field)
	// Without a cycle time, the last regular step tells how long one takes.
	cycle, known := s.cycle(), s.cycle() > 0 && signal.When == nil
	var bad, dropped tally
	var firstGot, firstWant uint64
	for i := 1; i < frames.Len(); i++ {
		from, to, elapsed := column.Raw(i-1), column.Raw(i), frames.Times[i]-frames.Times[i-1]
		switch {
		case to == counter.Next(from):
			if !known {
				cycle = elapsed
			}
		case s.drive.Untimed && to != from, !s.drive.Untimed && isGap(counter, from, to, elapsed, cycle):
			dropped.add(frames, i)
		case bad.add(frames, i):
			firstGot, firstWant = to, counter.Next(from)
		}
	}
	if bad.count > 0 {
		s.add(Counter, Failed, signal, bad, "is %d, should be %d", firstGot, firstWant)
	} else {
		s.add(Counter, Passed, signal, tally{}, "steps in %s", text.Count(frames.Len(), "frame"))
	}
	if dropped.count > 0 {
		s.add(Dropped, Note, signal, dropped, "has gaps that dropped frames explain")
	}
}

const (
	// A frame's time may be off by this many cycles, and a cycle time by this share.
	jitter = 0.75
	drift  = cycleTolerance
)

// isGap reports whether the counter gets from one value to the other in about
// as many steps as cycles have passed. After a silence it may start anywhere.
func isGap(counter dbc.Counter, from, to uint64, elapsed, cycle float64) bool {
	if isSilence(elapsed, cycle) {
		return true
	}
	if cycle <= 0 {
		return false
	}
	cycles := elapsed / cycle
	slack := jitter + drift*cycles
	fewest := max(2, math.Ceil(cycles-slack))
	for steps := fewest; steps <= min(cycles+slack, fewest+float64(counter.Modulus)); steps++ {
		if counter.First+(from-counter.First+uint64(steps)*counter.Step)%counter.Modulus == to {
			return true
		}
	}
	return false
}
