package motion

import (
	"maps"
	"math"
	"slices"
)

const (
	// A shaft is in gear in a cell if, over gearedCells to each side, the speed changes by at least
	// leastChange of itself and the shaft follows to within mostSlip of that change.
	gearedCells, leastChange, mostSlip = 6, 0.03, 0.25
	// GearStep is the least factor between two gears' ratios.
	GearStep = 1.12
)

// Gearing tells how a shaft's speed relates to the car's.
type Gearing struct {
	// Share is how much of the time in which the car's speed changed the shaft kept in step.
	Share float64
	// Ratio is the shaft's speed over the car's, in the cells in which it did.
	Ratio Series
	// Gears is the distinct ratios that it kept for a while, in rising order.
	Gears []float64
}

// Gearing is the law of an engine's speed: for stretches it is a multiple of the car's. Its zero must be 0.
func (c *Car) Gearing(shaft Series) Gearing {
	steady := unknown(len(shaft))
	share := c.wheels().inStep(shaft, func(cell int, ratio float64) { steady[cell] = ratio })
	return Gearing{Share: share, Ratio: steady, Gears: gears(steady)}
}

// Geared is the Share of the Gearing alone, which takes less time.
func (c *Car) Geared(shaft Series) float64 { return c.wheels().inStep(shaft, func(int, float64) {}) }

// pacer is a speed with which others may keep in step.
type pacer struct {
	smooth Series
	// changes is the cells around which it changes enough to show that.
	changes []change
}

type change struct {
	cell  int
	share float64 // of the speed
}

func newPacer(speed Series) *pacer {
	p := &pacer{smooth: speed.Smooth(1)}
	for i := gearedCells; i+gearedCells < len(speed); i++ {
		if share := math.Abs(speed[i+gearedCells]-speed[i-gearedCells]) / speed[i]; share >= leastChange {
			p.changes = append(p.changes, change{i, share})
		}
	}
	return p
}

// inStep tells of each cell in which the shaft keeps in step, and gives their share of those that could show it.
func (p *pacer) inStep(shaft Series, keep func(cell int, ratio float64)) float64 {
	ratio := shaft.Smooth(1)
	for i, speed := range p.smooth {
		ratio[i] /= speed
	}
	tried, kept := 0, 0
	looked, lastUnknown := 0, -1
	for _, c := range p.changes {
		from, to := c.cell-gearedCells, c.cell+gearedCells
		for looked = max(looked, from); looked <= to; looked++ {
			if math.IsNaN(ratio[looked]) {
				lastUnknown = looked
			}
		}
		if lastUnknown >= from {
			continue
		}
		tried++
		slip := mostSlip * min(c.share, GearStep-1+leastChange) * ratio[c.cell]
		if math.Abs(ratio[to]-ratio[from]) > slip { // Most fail at the ends alone.
			continue
		}
		if low, high := ratio[from : to+1].Range(); low <= 0 || high-low > slip {
			continue
		}
		kept++
		keep(c.cell, ratio[c.cell])
	}
	return float64(kept) / float64(max(tried, 1))
}

// gears finds the ratios around which many cells gather, each a step from the others.
func gears(ratio Series) (found []float64) {
	const width, shortest = 1.04, PerSecond / 2
	sorted := ratio.Known()
	slices.Sort(sorted)
	for {
		var fullest []float64
		for from, to := 0, 0; from < len(sorted); from++ {
			for to < len(sorted) && sorted[to] <= width*sorted[from] {
				to++
			}
			if to-from > len(fullest) {
				fullest = sorted[from:to]
			}
		}
		if len(fullest) < shortest {
			slices.Sort(found)
			return found
		}
		gear := fullest[len(fullest)/2]
		found = append(found, gear)
		sorted = slices.DeleteFunc(sorted, func(r float64) bool { return r > gear/GearStep && r < gear*GearStep })
	}
}

// LogRatio is the logarithm of a shaft's speed over the car's, but for a crawl, in which the clutch slips or the engine idles.
func (c *Car) LogRatio(shaft Series) Series {
	const slowestShare = 0.15
	return shaft.Over(c.Speed).Where(func(i int) bool { return c.Speed[i] > slowestShare*c.Top && shaft[i] > 0 }).Map(math.Log)
}

// GearFit is the law of the gear: its state predicts the LogRatio. It also gives the usual ratio in each state that lasted.
func GearFit(states, logRatio Series) (Fit, map[float64]float64) {
	byState := map[float64]Series{}
	// A state lasts, so it is looked up once for each run of cells.
	var runs []Span
	for from, to := 0, 0; from < len(states); from = to {
		for to++; to < len(states) && states[to] == states[from]; {
			to++
		}
		if state := states[from]; !math.IsNaN(state) {
			runs, byState[state] = append(runs, Span{from, to}), append(byState[state], logRatio[from:to].Known()...)
		}
	}
	maps.DeleteFunc(byState, func(_ float64, cells Series) bool { return len(cells) < PerSecond })
	usual, ratios := map[float64]float64{}, map[float64]float64{}
	for state, cells := range byState {
		usual[state] = cells.Quantile(0.5)
		ratios[state] = math.Exp(usual[state])
	}
	predicted := unknown(len(states))
	for _, run := range runs {
		if logarithm, lasted := usual[states[run.From]]; lasted {
			for i := run.From; i < run.To; i++ {
				predicted[i] = logarithm
			}
		}
	}
	return Line(logRatio, predicted), ratios
}
