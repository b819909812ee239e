package translate

import (
	"cmp"
	"math"
	"slices"
	"sync"
)

const (
	// tick is the step, in seconds, to which the screen rounds times, so that references share them.
	tick = 0.1
	// screenSlack is the share of alpha that the screen asks for: its samples are few and its lags coarse.
	screenSlack = 0.7
	// A field is measured against its best few references, and a reference against its best few fields.
	hintsPerSeries, hintsPerTarget = 3, 8
)

// The lags, in seconds, that the screen tries.
var (
	allLags   = []float64{0, 0.2, -0.2, 0.5, -0.5, 1, -1, 1.5, -1.5, 2, -2, 2.5, 3, -3, 3.5, 4, -4, 4.5, 5}
	shortLags = []float64{0, 0.3, -0.3}
)

// hint is a pair that is worth measuring.
type hint struct {
	series  *series
	target  *target
	lag, r2 float64
}

// probe is a few samples of a target, with the instants at which to read a field for them.
type probe struct {
	target *target
	values []float64 // clipped and centred
	lags   []float64
	places [][]int32 // by lag, then by sample: an index into the screen's instants
}

// screen finds the pairs that may follow each other, from a rough look at every pair.
func screen(all []*series, targets []*target, alpha float64, lags []float64) []hint {
	probes, instants := newProbes(targets, lags)
	if len(probes) == 0 {
		return nil
	}
	type buffers struct {
		frames []int
		values []float64
	}
	pool := sync.Pool{New: func() any { return &buffers{make([]int, 0, len(instants)), make([]float64, len(instants))} }}
	hints := slices.Concat(inParallel(byMessage(all), func(message []*series) []hint {
		b := pool.Get().(*buffers)
		defer pool.Put(b)
		frames, values := message[0].framesAt(instants, b.frames), b.values
		var found []hint
		for _, s := range message {
			s.read(frames, values)
			for _, p := range probes {
				if lag, r2 := p.bestLag(values); r2 > screenSlack*alpha {
					found = append(found, hint{s, p.target, lag, r2})
				}
			}
		}
		return found
	})...)
	return bestHints(hints)
}

func newProbes(targets []*target, lags []float64) (probes []probe, instants []float64) {
	instant := func(t, lag float64) float64 { return math.Round((t-lag)/tick) * tick }
	var times [][]float64
	for _, t := range targets {
		few := t.thin(screenSamples)
		p := probe{target: t, lags: lags}
		if t.known {
			p.lags = shortLags
		}
		for i, v := range few.values {
			p.values = append(p.values, t.fence.clip(v)-t.fence.clip(few.values[0]))
			for _, lag := range p.lags {
				instants = append(instants, instant(few.times[i], lag))
			}
		}
		probes, times = append(probes, p), append(times, few.times)
	}
	slices.Sort(instants)
	instants = slices.Compact(instants)
	for i := range probes {
		for _, lag := range probes[i].lags {
			places := make([]int32, len(times[i]))
			for j, t := range times[i] {
				place, _ := slices.BinarySearch(instants, instant(t, lag))
				places[j] = int32(place)
			}
			probes[i].places = append(probes[i].places, places)
		}
	}
	return probes, instants
}

// read writes the frames' values, clipped and taken from the first of them.
func (s *series) read(frames []int, values []float64) {
	origin := math.NaN()
	for i, frame := range frames {
		v := s.fence.clip(s.value(frame))
		if math.IsNaN(origin) {
			origin = v
		}
		values[i] = v - origin
	}
}

func (p *probe) bestLag(values []float64) (lag, r2 float64) {
	for l, places := range p.places {
		var n, sx, sy, xx, xy, yy float64
		for i, y := range p.values[:len(places)] {
			if x := values[places[i]]; !math.IsNaN(x) {
				n, sx, sy, xx, xy, yy = n+1, sx+x, sy+y, xx+x*x, xy+x*y, yy+y*y
			}
		}
		sums := regression{n: n, x: sx, y: sy, xx: xx, xy: xy, yy: yy}
		if r := sums.r2(); n >= leastSamples/2 && lagCost(r, p.lags[l]) < lagCost(r2, lag) {
			lag, r2 = p.lags[l], r
		}
	}
	return lag, r2
}

// bestHints keeps the best few of each series and of each target. Known signals
// have a quota of their own, so that they cannot crowd out the diagnostics.
func bestHints(hints []hint) []hint {
	type quota struct {
		series *series
		known  bool
	}
	slices.SortStableFunc(hints, func(a, b hint) int { return cmp.Compare(b.r2, a.r2) })
	perSeries, perTarget := map[quota]int{}, map[*target]int{}
	return slices.DeleteFunc(hints, func(h hint) bool {
		q := quota{h.series, h.target.known}
		perSeries[q]++
		perTarget[h.target]++
		return perSeries[q] > hintsPerSeries && perTarget[h.target] > hintsPerTarget
	})
}
