package analysis

import (
	"math"
	"slices"

	"github.com/actt-pcap/actt-pcap/trace"
)

const (
	minCycles    = 4
	cycleSamples = 2048
	// batchFrames is over how many frames to average where an adapter stamps frames in batches.
	batchFrames = 8
	// A message is periodic if this share of its intervals lies within cycleSpread
	// of their median. One that is sent at random has about half as many there.
	periodicShare = 0.7
	cycleSpread   = 0.25
	// clockError is how far an ECU's clock may be from the round cycle that was meant.
	clockError = 0.025
)

// cycleTime is in milliseconds, and 0 unless the ID is sent periodically.
func cycleTime(t *trace.Trace) float64 {
	times := t.Times
	if len(t.Others) > 0 {
		times = slices.Clone(times)
		for _, other := range t.Others {
			times = append(times, other.Times...)
		}
		slices.Sort(times)
	}
	for _, frames := range []int{1, batchFrames} {
		if seconds, periodic := usualInterval(times, frames); periodic {
			return roundCycle(1000 * seconds)
		}
	}
	return 0
}

// usualInterval is the mean of the intervals near their median, each taken over that many frames.
func usualInterval(times []float64, frames int) (seconds float64, periodic bool) {
	if len(times) <= minCycles*frames {
		return 0, false
	}
	var intervals []float64
	// An odd stride does not fall in step with a pattern of long and short intervals.
	for i := frames; i < len(times); i += len(times)/cycleSamples | 1 {
		intervals = append(intervals, (times[i]-times[i-frames])/float64(frames))
	}
	slices.Sort(intervals)
	median := intervals[len(intervals)/2]
	sum, near := 0.0, 0.0
	for _, interval := range intervals {
		if math.Abs(interval-median) <= cycleSpread*median {
			sum += interval
			near++
		}
	}
	return sum / near, median > 0 && near >= periodicShare*float64(len(intervals))
}

func roundCycle(milliseconds float64) float64 {
	for digits := 1; ; digits++ {
		if rounded := significant(milliseconds, digits); math.Abs(rounded-milliseconds) <= clockError*milliseconds {
			return rounded
		}
	}
}
