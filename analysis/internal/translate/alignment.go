package translate

import (
	"math"
	"slices"
	"sync"
)

const (
	// maxLag bounds the seconds between a field and its reference, either way.
	maxLag = 5.5
	// The search for a lag starts with steps of coarseLagStep seconds, and halves them down to fineLagStep.
	coarseLagStep, fineLagStep = 0.32, 0.01
	// lagPrice is the share by which each second of lag must lower the
	// unexplained variance. Without it, slow series would pick any lag.
	lagPrice = 0.1
	// maxWindow bounds the seconds that a slow message adds to a sample's jitter.
	maxWindow = 0.5
	// wildSpan is the error, as a share of the range, beyond which a sample has no say in the lag.
	wildSpan = 0.2
)

func lagCost(r2, lag float64) float64 { return (1 - r2 + 1e-12) * (1 + lagPrice*math.Abs(lag)) }

// point is one sample of a reference beside the field.
type point struct {
	time  float64
	frame int
	y     float64 // the reference
	x     float64 // the field, one lag earlier
	// low and high bound the field over the moments at which the sample may have been taken.
	low, high float64
	outlier   bool
}

// alignment lines a field up with a reference, sample by sample. Its buffers are reused from pair to pair.
type alignment struct {
	reading *reading
	target  *target
	// spread is the seconds by which a hold widens the jitter, either way.
	spread float64
	// frames and values is the field at each sample, at this lag.
	frames []int
	values []float64
	lag    float64
	points []point
	// unseen counts the samples in which the reference changed while the field said "not available".
	unseen int
	steps  stepBuffers
	spare  []float64
}

var alignments = sync.Pool{New: func() any { return new(alignment) }}

// newAlignment must be followed by release.
func newAlignment(s *reading, t *target) *alignment {
	a := alignments.Get().(*alignment)
	a.reading, a.target, a.spread, a.lag = s, t, 0, 0
	a.frames, a.values = a.frames[:0], slices.Grow(a.values[:0], len(t.times))[:len(t.times)]
	frame := -1
	for _, time := range t.times {
		frame = s.seek(time, frame)
		a.frames = append(a.frames, frame)
	}
	return a
}

func (a *alignment) release() {
	a.reading, a.target = nil, nil
	alignments.Put(a)
}

// moveTo finds the frames and values at another lag. In a long drive they lie far apart in memory.
// So each step has a loop of its own, in which the processor can wait for many of them at once.
func (a *alignment) moveTo(lag float64) {
	s, times := a.reading, a.target.times
	leap, last := int((a.lag-lag)*s.rate), len(s.times)-1
	for i, time := range times {
		frame := min(max(a.frames[i]+leap, 0), last)
		if s.times[frame] > time-lag {
			frame--
		}
		a.frames[i] = frame
	}
	for i, time := range times {
		if frame := a.frames[i]; frame < 0 || frame == last || s.times[frame] > time-lag || s.times[frame+1] <= time-lag {
			a.frames[i] = s.seek(time-lag, frame)
		}
	}
	for i, frame := range a.frames {
		a.values[i] = s.value(frame)
	}
	a.lag = lag
}

// roughR2 is the R² at a lag, with wild values clipped. Given an earlier fit, it leaves out the samples that are far from that.
func (a *alignment) roughR2(lag float64, earlier *fit) float64 {
	var r regression
	s, t := a.reading, a.target
	a.moveTo(lag)
	for i, time := range t.times {
		frame, x, y := a.frames[i], a.values[i], t.values[i]
		if math.IsNaN(x) || !s.holds(frame, time-lag) || earlier != nil && math.Abs(y-earlier.at(x)) > wildSpan*earlier.span {
			continue
		}
		r.add(s.fence.clip(x), t.fence.clip(y), 1)
	}
	return r.r2()
}

// findLag climbs from a rough lag to the best one near it. It gives up once
// the coarse steps have ended below the least R².
func (a *alignment) findLag(lag, leastR2 float64, earlier *fit) (float64, bool) {
	r2 := a.roughR2(lag, earlier)
	try := func(other float64) bool {
		if math.Abs(other) > maxLag {
			return false
		}
		otherR2 := a.roughR2(other, earlier)
		better := lagCost(otherR2, other) < lagCost(r2, lag)
		if better {
			lag, r2 = other, otherR2
		}
		return better
	}
	if lag != 0 {
		try(0)
	}
	for step := coarseLagStep; step >= fineLagStep; step /= 2 {
		for _, direction := range []float64{step, -step} {
			if try(lag + direction) {
				for step == coarseLagStep && try(lag+direction) {
					continue
				}
				break
			}
		}
		if step < coarseLagStep/2 && r2 < leastR2 {
			return 0, false
		}
	}
	return lag, true
}

// align sets the points for a lag, leaving out the samples at which the field has no value.
func (a *alignment) align(lag float64) {
	s, t := a.reading, a.target
	window := t.jitter + a.spread + min(s.period/2, maxWindow)
	a.points, a.unseen = a.points[:0], 0
	a.moveTo(lag)
	for i, time := range t.times {
		at, frame, x := time-lag, a.frames[i], a.values[i]
		if !s.holds(frame, at) || s.endedBy(at) {
			continue
		}
		if math.IsNaN(x) {
			if i > 0 && t.values[i] != t.values[i-1] && s.isMarker(frame) {
				a.unseen++
			}
			continue
		}
		pt := point{time: time, frame: frame, y: t.values[i], x: x, low: x, high: x}
		first, last := max(s.seek(at-window, frame), 0), s.seek(at+window, frame)
		if s.lostAfter(last) { // the value had moved on towards the next that was recorded
			last++
		}
		for f, stride := first, 1+(last-first)/surveyFrames; f <= last; f += stride {
			if v := s.value(f); v < pt.low {
				pt.low = v
			} else if v > pt.high {
				pt.high = v
			}
		}
		a.points = append(a.points, pt)
	}
}
