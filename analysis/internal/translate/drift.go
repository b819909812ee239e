package translate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// driftDegree is the degree of the curve in time that stands for drift. A line
	// and a lag can bend one smooth arc onto another, so one arc must not count.
	driftDegree = 4
	// driftMargin is the share of the curve's misses that a clearly better fit may have.
	driftMargin = 0.1
)

// drift is how well a reference is explained by the passing of time alone.
type drift struct {
	// variance is the values', and unexplained the share of it that the curve leaves.
	variance, unexplained float64
	// miss is the curve's mean error beyond rounding.
	miss float64
}

// newDrift fits the curve by taking out one orthogonal polynomial after another.
func newDrift(s samples, resolution float64) drift {
	n := float64(len(s.times))
	times, rest := slices.Clone(s.times), slices.Clone(s.values)
	floats.AddConst(-floats.Sum(times)/n, times)
	floats.AddConst(-floats.Sum(rest)/n, rest)
	d := drift{variance: floats.Dot(rest, rest) / n}
	basis := [][]float64{slices.Repeat([]float64{1 / math.Sqrt(n)}, len(times))}
	for range driftDegree {
		next := floats.MulTo(make([]float64, len(times)), basis[len(basis)-1], times)
		for _, earlier := range basis {
			floats.AddScaled(next, -floats.Dot(next, earlier), earlier)
		}
		length := floats.Norm(next, 2)
		if length == 0 {
			break
		}
		floats.Scale(1/length, next)
		floats.AddScaled(rest, -floats.Dot(rest, next), next)
		basis = append(basis, next)
	}
	d.unexplained = floats.Dot(rest, rest) / n / d.variance
	for _, e := range rest {
		d.miss += max(math.Abs(e)-resolution/2, 0) / n
	}
	return d
}

// driftMisses is the curve's mean miss, as a share of what an exact fit may have.
func (t *target) driftMisses() float64 {
	if t.levels == 2 || t.drift.unexplained > 1-exactR2 {
		return math.Inf(1)
	}
	return t.drift.miss / t.tolerance(floats.Max(t.values)-floats.Min(t.values))
}

// onlyDrifts reports whether the curve fits so well that no field could do clearly better.
func (t *target) onlyDrifts() bool { return t.driftMisses() <= driftMargin }

// beatsDrift is false if the curve itself is an exact fit, and the field no
// clearly better one. Any clock, odometer or warming part could then do as well.
func (l *link) beatsDrift() bool {
	return l.target.driftMisses() > 1 || l.miss <= driftMargin*l.target.drift.miss
}
