package verify

import (
	"cmp"
	"math"
	"slices"

	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/internal/text"
	"github.com/actt-pcap/actt-pcap/trace"
)

const (
	// A message has stopped once it is silent for this many cycles and seconds.
	// Less than that is what a busy recorder drops.
	silentCycles  = 5
	silentSeconds = 1.0
	// cycleTolerance is well above the error of an ECU's clock, and below the step from one usual cycle time to the next.
	cycleTolerance = 0.1
	// fewestIntervals is how many it takes to tell a cycle time.
	fewestIntervals = 5
)

func (s *subject) cycle() float64 { return s.message.CycleTime / 1000 }

// isSilence reports whether a pause is too long to be dropped frames.
func isSilence(pause, cycle float64) bool { return pause > max(silentSeconds, silentCycles*cycle) }

// checkAbsent judges a message that has no frame.
func (s *subject) checkAbsent() {
	id := s.message.ID
	switch {
	case slices.ContainsFunc(s.bus.Diagnostics, func(d can.DiagnosticID) bool { return d.ID == id }),
		slices.ContainsFunc(s.bus.Transports, func(t trace.Transport) bool { return t.ID == id }):
		s.add(Presence, Unchecked, nil, tally{}, "its ID carries a transport protocol")
	case s.message.Foreign || s.cycle() == 0:
		// Other people's files describe whole families of cars.
		s.add(Presence, Unchecked, nil, tally{}, "not in the capture, and not learned as periodic")
	case s.drive.Untimed:
		s.add(Presence, Unchecked, nil, tally{}, "not in the capture, which has no timestamps")
	case !isSilence(s.awake.longest(0, s.drive.Duration), s.cycle()):
		s.add(Presence, Unchecked, nil, tally{}, "not in the capture, in which the bus is awake too briefly to tell")
	default:
		seconds := s.awake.within(0, s.drive.Duration)
		var missing tally
		for _, t := range s.bus.Traces {
			missing.add(t, 0)
		}
		missing.count = int(seconds / s.cycle())
		s.add(Presence, Failed, nil, missing, "never sent in the %.1f s that the bus is awake", seconds)
	}
}

func (s *subject) checkLength() {
	var wrong tally
	length := 0
	for _, t := range s.traces {
		if t.Length != s.message.Length && !slices.Contains(s.message.OtherLengths, t.Length) && wrong.addMany(t, 0, t.Len()) {
			length = t.Length
		}
	}
	if wrong.count > 0 {
		s.add(Length, Failed, nil, wrong, "has %s, should have %d", text.Count(length, "byte"), s.message.Length)
	} else {
		s.add(Length, Passed, nil, tally{}, "has %s", text.Count(s.message.Length, "byte"))
	}
}

func (s *subject) checkTiming() {
	switch {
	case s.cycle() == 0:
	case s.drive.Untimed:
		s.add(Cycle, Unchecked, nil, tally{}, "the capture has no timestamps")
	default:
		frames := mergeTimes(s.traces)
		if !s.message.Foreign {
			s.checkPresence(frames)
		}
		s.checkCycle(frames)
	}
}

// mergeTimes is the frames of all lengths in order of time, without their payloads.
func mergeTimes(traces []*trace.Trace) *trace.Trace {
	if len(traces) == 1 {
		return traces[0]
	}
	var frames []Frame
	for _, t := range traces {
		for i := range t.Len() {
			frames = append(frames, frameAt(t, i))
		}
	}
	slices.SortStableFunc(frames, func(a, b Frame) int { return cmp.Compare(a.Time, b.Time) })
	all := &trace.Trace{}
	for _, f := range frames {
		all.Times, all.Numbers, all.Files = append(all.Times, f.Time), append(all.Numbers, f.Number), append(all.Files, uint16(f.File))
	}
	return all
}

func (s *subject) checkPresence(frames *trace.Trace) {
	// A recorder that drops most frames leaves longer holes.
	interval := max(s.cycle(), usualInterval(frames.Times))
	var missing tally
	var first span
	for i := range frames.Len() + 1 {
		pause := span{0, s.drive.Duration}
		if i > 0 {
			pause.from = frames.Times[i-1]
		}
		if i < frames.Len() {
			pause.to = frames.Times[i]
		}
		if isSilence(pause.to-pause.from, interval) && isSilence(s.awake.longest(pause.from, pause.to), interval) &&
			missing.addMany(frames, max(i-1, 0), int(s.awake.within(pause.from, pause.to)/s.cycle())) {
			first = pause
		}
	}
	if missing.count > 0 {
		s.add(Presence, Failed, nil, missing, "not sent from %.1f s to %.1f s, while the bus is awake", first.from, first.to)
	} else {
		s.add(Presence, Passed, nil, tally{}, "sent whenever the bus is awake")
	}
}

func (s *subject) checkCycle(frames *trace.Trace) {
	if frames.Len() <= fewestIntervals {
		s.add(Cycle, Unchecked, nil, tally{}, "it has only %s", text.Count(frames.Len(), "frame"))
		return
	}
	var off tally
	for i := 1; i < frames.Len(); i++ {
		if !s.isCycle(frames.Times[i] - frames.Times[i-1]) {
			off.add(frames, i)
		}
	}
	// The cycle shows in the rate, unless frames are dropped or events add some; and then in single intervals.
	const leastOnTime = 0.25
	usual := usualInterval(frames.Times)
	if s.isCycle(usual) || float64(off.count) <= (1-leastOnTime)*float64(frames.Len()-1) {
		s.add(Cycle, Passed, nil, tally{}, "comes every %g ms", s.message.CycleTime)
	} else {
		s.add(Cycle, Failed, nil, off, "comes every %.4g ms, should be %g ms", 1000*usual, s.message.CycleTime)
	}
}

func (s *subject) isCycle(interval float64) bool { return math.Abs(interval/s.cycle()-1) <= cycleTolerance }
