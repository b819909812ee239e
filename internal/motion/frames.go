package motion

import (
	"math"
	"slices"

	"github.com/actt-pcap/actt-pcap/internal/measure"
)

const (
	// A cell with no frame lies on the line between its neighbours, if they are at most
	// bridgedSeconds or bridgedPeriods apart. A message slower than slowestPeriod shows no motion.
	bridgedSeconds, bridgedPeriods, slowestPeriod = 1.2, 3.5, 2.0
	// mostAveraged bounds the frames that are read for one cell.
	mostAveraged = 4
)

// Frames tells which frames of one message fall into each cell.
type Frames struct {
	grid  *Grid
	times []float64
	// Cell i holds the frames from first[i] up to end[i].
	first, end []int32
	// Period is the usual seconds between frames.
	Period     float64
	longestGap float64
}

// Frames sorts rising times into the cells.
func (g *Grid) Frames(times []float64) *Frames {
	f := &Frames{grid: g, times: times, first: make([]int32, g.Len()), end: make([]int32, g.Len())}
	f.Period = measure.IntervalQuantile(times, 0.75)
	f.longestGap = max(bridgedSeconds, bridgedPeriods*min(f.Period, slowestPeriod))
	at, perCell := 0, 0
	before := func(time float64, ahead int) int32 {
		if !math.IsNaN(time) {
			at = max(at, measure.Seek(times, time, at+ahead))
		}
		return int32(at)
	}
	for i, middle := range g.middles {
		f.first[i], f.end[i] = before(middle-0.5/PerSecond, 0), before(middle+0.5/PerSecond, perCell)
		perCell = int(f.end[i] - f.first[i])
	}
	return f
}

// Series is each cell's mean value.
func (f *Frames) Series(read Reader) Series {
	s := make(Series, len(f.first))
	for i := range s {
		s[i] = f.Mean(i, read)
	}
	return s
}

// Mean is one cell's mean value.
func (f *Frames) Mean(cell int, read Reader) float64 {
	first, end := int(f.first[cell]), int(f.end[cell])
	if first == end {
		if !f.bridged(cell) {
			return math.NaN()
		}
		from, to := f.times[first-1], f.times[first]
		before := read(first - 1)
		return before + (read(first)-before)*(f.grid.middles[cell]-from)/(to-from)
	}
	count, sum := min(end-first, mostAveraged), 0.0
	for k := range count {
		if count == mostAveraged {
			k = (2*k + 1) * (end - first) / (2 * mostAveraged)
		}
		sum += read(first + k)
	}
	return sum / float64(count)
}

// bridged reports whether an empty cell has frames near enough on both sides.
func (f *Frames) bridged(cell int) bool {
	next := int(f.first[cell])
	return next > 0 && next < len(f.times) && f.times[next]-f.times[next-1] <= f.longestGap && !math.IsNaN(f.grid.middles[cell])
}

// States is each cell's Nearest value, for codes that have no mean.
func (f *Frames) States(read Reader) Series {
	s := make(Series, len(f.first))
	for i := range s {
		s[i] = f.Nearest(i, read)
	}
	return s
}

// Nearest is the value of the frame at the cell's middle.
func (f *Frames) Nearest(cell int, read Reader) float64 {
	first, end := int(f.first[cell]), int(f.end[cell])
	switch middle := f.grid.middles[cell]; {
	case first < end:
		return read((first + end) / 2)
	case !f.bridged(cell):
		return math.NaN()
	case middle-f.times[first-1] < f.times[first]-middle:
		return read(first - 1)
	}
	return read(first)
}

// CountRate is how fast a number counts up, a second. Unit is its smallest step. It may start again at any value.
func (f *Frames) CountRate(read Reader, unit float64) Series {
	// Over a longer gap a counter may have gone round unseen.
	const gapPeriods = 8
	steps := make(Series, len(f.times))
	for i := range steps {
		steps[i] = read(i)
	}
	low, high := steps.Range()
	before := math.NaN()
	for i, value := range steps {
		if steps[i], before = value-before, value; steps[i] < 0 {
			steps[i] += high - low + unit
		}
		if i > 0 && f.times[i]-f.times[i-1] > max(gapPeriods*f.Period, 2.0/PerSecond) {
			steps[i] = math.NaN()
		}
	}
	// A trip counter that is reset, or one that ran on unrecorded, makes a step that no driving does.
	const leap = 2 // times what the highest usual rate and step explain
	rate, leapt := f.rateOf(steps), false
	usualRate, usualStep := highestUsual(rate), highestUsual(steps)
	for i := 1; i < len(steps); i++ {
		if steps[i] > leap*(usualStep+usualRate*(f.times[i]-f.times[i-1])) {
			steps[i], leapt = math.NaN(), true
		}
	}
	if leapt {
		return f.rateOf(steps)
	}
	return rate
}

// rateOf takes a step for each frame. It is unknown around a step that is.
func (f *Frames) rateOf(steps Series) Series {
	totals, total := slices.Clone(steps), 0.0
	for i, step := range steps {
		if !math.IsNaN(step) {
			total += step
			totals[i] = total
		}
	}
	sums := f.Series(func(frame int) float64 { return totals[frame] })
	for cell := range sums {
		// A mean may pass over the one frame.
		if slices.ContainsFunc(steps[f.first[cell]:f.end[cell]], math.IsNaN) {
			sums[cell] = math.NaN()
		}
	}
	return sums.Slope(countingCells)
}

func highestUsual(s Series) float64 {
	return s.Where(func(i int) bool { return s[i] > 0 }).Quantile(0.95)
}
