package translate

import (
	"math"
	"slices"
	"sync"

	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/internal/measure"
	"github.com/actt-pcap/actt-pcap/trace"
)

const (
	// surveyFrames is how many frames are read to learn a series' period and usual values.
	surveyFrames = 256
	// A frame's values hold for stalePeriods of its message, and at least for
	// staleSeconds. After that the message counts as silent.
	stalePeriods, staleSeconds = 10, 2.0
	// After overduePeriods the next frame should have come.
	overduePeriods = 1.5
	// minPeriod is less than the seconds between any two frames of a message, as a car sends them.
	minPeriod = 0.0005
)

// timeline finds a message's frames by time.
type timeline struct {
	times  []float64
	period float64 // the usual time between frames
	rate   float64 // the usual frames a second, by which to guess a frame's place
}

// newTimeline takes frames that were stamped together, in a batch or as an echo, for one.
func newTimeline(times []float64) timeline {
	l := timeline{times: times}
	for rest := 0.5; l.period < minPeriod && rest > 1.0/surveyFrames; rest /= 2 {
		l.period = measure.IntervalQuantile(times, 1-rest)
	}
	l.rate = 1 / max(l.period, minPeriod)
	return l
}

// seek gives the last frame at or before t, or -1. It is quick if the hint is a frame not long before or after t.
func (l *timeline) seek(t float64, hint int) int {
	if hint >= 0 {
		hint += int((t - l.times[hint]) * l.rate)
	}
	next := measure.Seek(l.times, t, hint+1)
	if next < len(l.times) && l.times[next] == t {
		next = measure.Seek(l.times, math.Nextafter(t, math.Inf(1)), next)
	}
	return next - 1
}

// holds reports whether the values of a frame that seek gave for t are still good then.
func (l *timeline) holds(frame int, t float64) bool {
	if frame < 0 {
		return false
	}
	age := t - l.times[frame]
	return age <= staleSeconds || age <= stalePeriods*l.period
}

// lostAfter reports whether the recording lacks some frames between this one and the next.
func (l *timeline) lostAfter(frame int) bool {
	return frame+1 < len(l.times) && l.times[frame+1]-l.times[frame] > overduePeriods*l.period && l.holds(frame, l.times[frame+1])
}

// endedBy reports whether the recording had stopped by t. The value will have moved on unseen.
func (l *timeline) endedBy(t float64) bool {
	return t-l.times[len(l.times)-1] > overduePeriods*l.period
}

// framesAt appends the frame that holds at each of the rising times, or -1.
func (l *timeline) framesAt(times []float64, frames []int) []int {
	frame := -1
	for _, t := range times {
		if frame = l.seek(t, frame); l.holds(frame, t) {
			frames = append(frames, frame)
		} else {
			frames = append(frames, -1)
		}
	}
	return frames
}

// message is what the candidates of one trace share.
type message struct {
	timeline
	trace *trace.Trace
	// fields is the candidates' own.
	fields []can.Field
	flips  func() []int
}

// reading is a candidate's bits read as a number, with its own boundaries and sign or with others.
type reading struct {
	*message
	candidate *Candidate
	index     int // the candidate's
	field     can.Field
	column    trace.Column
	marked    trace.Column // the candidate's own field, which its markers are values of
	fence     fence
	// filter is the time constant of the smoothed values, which take the place of the field's own. It is 0 if there are none.
	filter   float64
	smoothed []float64
}

// newReadings reads each candidate as it was given.
func newReadings(candidates []Candidate) []*reading {
	var all []*reading
	messages := map[*trace.Trace]*message{}
	for i := range candidates {
		c := &candidates[i]
		if c.Trace.Len() < 2 {
			continue
		}
		m := messages[c.Trace]
		if m == nil {
			m = &message{timeline: newTimeline(c.Trace.Times), trace: c.Trace, flips: sync.OnceValue(c.Trace.Flips)}
			if c.Flips != nil {
				m.flips = func() []int { return c.Flips }
			}
			messages[c.Trace] = m
		}
		m.fields = append(m.fields, c.Field)
		all = append(all, reading{message: m, candidate: c, index: i, marked: c.Trace.Column(c.Field)}.readAs(c.Field))
	}
	return all
}

// readAs is the same candidate with other boundaries or another sign.
func (s reading) readAs(field can.Field) *reading {
	s.field, s.column = field, s.trace.Column(field)
	values := make([]float64, 0, surveyFrames)
	for i := 0; i < len(s.times); i += 1 + len(s.times)/surveyFrames {
		if v := s.value(i); !math.IsNaN(v) {
			values = append(values, v)
		}
	}
	s.fence = newFence(values)
	return &s
}

// corrected reports whether the reading is not the candidate's own.
func (s *reading) corrected() bool { return s.field != s.candidate.Field }

// value is the number in a frame. It is NaN for a marker, and for frame -1.
func (s *reading) value(frame int) float64 {
	if s.smoothed != nil && frame >= 0 {
		return s.smoothed[frame]
	}
	if frame < 0 || len(s.candidate.NotAvailable) > 0 && s.isMarker(frame) {
		return math.NaN()
	}
	return s.field.Number(s.column.Raw(frame))
}

func (s *reading) isMarker(frame int) bool {
	return slices.Contains(s.candidate.NotAvailable, s.marked.Raw(frame))
}

// markers gives the candidate's markers as raw values of another field.
func (s *reading) markers(field can.Field) []uint64 {
	var found []uint64
	column := s.trace.Column(field)
	for _, marker := range s.candidate.NotAvailable {
		for i := range s.times {
			if s.marked.Raw(i) == marker {
				found = append(found, column.Raw(i))
				break
			}
		}
	}
	slices.Sort(found)
	return slices.Compact(found)
}

// byMessage groups readings by their message, in order of first appearance.
func byMessage(all []*reading) [][]*reading {
	return groupBy(all, func(s *reading) *message { return s.message })
}
