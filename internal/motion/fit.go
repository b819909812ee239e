package motion

import (
	"math"
	"slices"
)

// fewestCells is the fewest on which a fit counts: two seconds.
const fewestCells = 2 * PerSecond

// Fit is how a series follows a prediction: series = Slope*prediction + Zero.
type Fit struct {
	// R2 is the share of the series' variance that the prediction explains.
	R2          float64
	Slope, Zero float64
	// Cells counts those in which both have a value.
	Cells int
}

// Line fits y to x by least squares. The fit is empty if they share too few cells, or one is constant.
func Line(y, x Series) Fit {
	first := 0
	for first < len(x) && math.IsNaN(x[first]+y[first]) {
		first++
	}
	if first == len(x) {
		return Fit{}
	}
	x0, y0 := x[first], y[first] // Sums of small numbers keep their digits.
	var cells int
	var sx, sy, sxx, sxy, syy float64
	for i, y := first, y[:len(x)]; i < len(x); i++ {
		if dx, dy := x[i]-x0, y[i]-y0; !math.IsNaN(dx + dy) {
			cells, sx, sy, sxx, sxy, syy = cells+1, sx+dx, sy+dy, sxx+dx*dx, sxy+dx*dy, syy+dy*dy
		}
	}
	n := float64(cells)
	sxx, sxy, syy = sxx-sx*sx/n, sxy-sx*sy/n, syy-sy*sy/n
	if n < fewestCells || sxx <= 0 || syy <= 0 {
		return Fit{}
	}
	slope := sxy / sxx
	return Fit{R2: min(sxy*sxy/(sxx*syy), 1), Slope: slope, Zero: y0 + sy/n - slope*(x0+sx/n), Cells: cells}
}

// Correlation is the root of R2, with the sign of the slope.
func (f Fit) Correlation() float64 { return math.Copysign(math.Sqrt(f.R2), f.Slope) }

// Residual is what a least-squares fit to a constant and several series leaves of y.
func Residual(y Series, xs ...Series) Series {
	shared := func(i int) bool {
		return !math.IsNaN(y[i]) && !slices.ContainsFunc(xs, func(x Series) bool { return math.IsNaN(x[i]) })
	}
	centred := func(s Series) Series {
		s = s.Where(shared)
		_, mean, _ := s.Moments()
		return s.Line(1, -mean)
	}
	// Each series is taken out of y and of the later ones in turn: Gram and Schmidt's method.
	var rest []Series
	for _, s := range append(slices.Clone(xs), y) {
		rest = append(rest, centred(s))
	}
	for i, x := range rest[:len(xs)] {
		for _, later := range rest[i+1:] {
			slope := Line(later, x).Slope
			for cell := range later {
				later[cell] -= slope * x[cell]
			}
		}
	}
	return rest[len(xs)]
}

// Explained is the share of y's variance that a fit to several series explains.
func Explained(y Series, xs ...Series) float64 {
	residual := Residual(y, xs...)
	cells, _, left := residual.Moments()
	whole := y.Where(func(i int) bool { return !math.IsNaN(residual[i]) }).Deviation()
	if cells < fewestCells || whole == 0 {
		return 0
	}
	return max(1-left*left/(whole*whole), 0)
}
