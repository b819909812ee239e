// Package verify is a regression test from captures: it checks that a drive
// still behaves as DBC files say.
//
// A difference that a later drive of the same car can be expected to show, such
// as a higher speed or a dropped frame, is a note and not a failure.
package verify

import (
	"maps"
	"slices"

	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/dbc"
	"github.com/actt-pcap/actt-pcap/trace"
)

// Options adjust the verdicts.
type Options struct {
	// Strict makes every note a failure.
	Strict bool
	// Ignore is the results that do not count.
	Ignore []Pattern
}

// Drive checks each bus of a drive against the file that is keyed by its name.
// For results to tell their first frame, read the drive with its frames' numbers.
func Drive(drive *trace.Drive, files map[string]*dbc.File, options Options) Report {
	var report Report
	for _, name := range slices.Sorted(maps.Keys(files)) {
		bus := &trace.Bus{Name: name}
		if at := slices.IndexFunc(drive.Buses, func(b *trace.Bus) bool { return b.Name == name }); at >= 0 {
			bus = drive.Buses[at]
		}
		report = append(report, checkBus(drive, bus, files[name])...)
	}
	for i := range report {
		r := &report[i]
		if slices.ContainsFunc(options.Ignore, func(p Pattern) bool { return p.Matches(*r) }) {
			r.Status = Ignored
		} else if options.Strict && r.Status == Note {
			r.Status = Failed
		}
	}
	return report
}

// subject is a message with its frames, and the results so far.
type subject struct {
	drive *trace.Drive
	bus   *trace.Bus
	awake *awake
	// lossy tells that the recorder drops frames all the time.
	lossy   bool
	message *dbc.Message
	// traces is the ID's frames, a trace for each length, the fullest first.
	traces  []*trace.Trace
	results []Result
}

func checkBus(drive *trace.Drive, bus *trace.Bus, file *dbc.File) []Result {
	traces := map[can.ID][]*trace.Trace{}
	for _, t := range bus.Traces {
		traces[t.ID] = append([]*trace.Trace{t}, t.Others...)
	}
	var results []Result
	awake, lossy := findAwake(bus), isLossy(file, traces)
	for _, m := range file.Messages {
		s := &subject{drive: drive, bus: bus, awake: awake, lossy: lossy, message: m, traces: traces[m.ID]}
		s.check()
		results = append(results, s.results...)
		delete(traces, m.ID)
	}
	for _, d := range file.Diagnostics {
		delete(traces, d.ID)
	}
	for _, id := range slices.Sorted(maps.Keys(traces)) {
		s := &subject{bus: bus, message: &dbc.Message{ID: id}, traces: traces[id]}
		s.noteNewID()
		results = append(results, s.results...)
	}
	return results
}

func (s *subject) check() {
	if len(s.traces) == 0 {
		s.checkAbsent()
		return
	}
	s.checkLength()
	s.checkTiming()
	at := slices.IndexFunc(s.traces, func(t *trace.Trace) bool { return t.Length == s.message.Length })
	for _, signal := range s.message.Signals {
		if at >= 0 {
			s.checkSignal(signal, framesWith(signal, s.traces[at]))
		} else if check, ok := checkOf(signal); ok {
			s.add(check, Unchecked, signal, tally{}, "no frame has the message's length")
		}
	}
	if at >= 0 {
		s.noteMovingBits(s.traces[at])
	}
}

// checkOf is the check that can fail a signal, if there is one.
func checkOf(signal *dbc.Signal) (Check, bool) {
	switch {
	case signal.Kind == dbc.KindChecksum || signal.Checksum != nil:
		return Checksum, true
	case signal.Kind == dbc.KindCounter || signal.Counter != nil:
		return Counter, true
	}
	return Reference, signal.Kind == dbc.KindMatch
}

func (s *subject) checkSignal(signal *dbc.Signal, frames *trace.Trace) {
	check, ok := checkOf(signal)
	switch {
	case !ok:
	case frames.Len() == 0:
		s.add(check, Unchecked, signal, tally{}, "no frame holds the signal")
	case check == Checksum:
		s.checkChecksum(signal, frames)
	case check == Counter:
		s.checkCounter(signal, frames)
	default:
		s.checkReference(signal, frames)
	}
	if check == Reference && frames.Len() > 0 {
		s.noteRange(signal, frames)
	}
}

// framesWith is the frames in which the signal is present.
func framesWith(signal *dbc.Signal, t *trace.Trace) *trace.Trace {
	if signal.When == nil && signal.Field.Fits(t.Length) {
		return t
	}
	var chosen []int
	var payload []byte
	for i := range t.Len() {
		if payload = t.Payload(i, payload); signal.Present(payload) {
			chosen = append(chosen, i)
		}
	}
	return t.Select(chosen)
}
