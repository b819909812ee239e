package translate

import (
	"math"
	"slices"
)

const (
	// An outlier is off by more than outlierSigmas of the other samples' errors,
	// and by more than outlierSpan of the reference's range.
	outlierSigmas, outlierSpan = 6, 0.05
	// fitRounds is how often a line and its outliers or weights are revised in turn.
	fitRounds = 2
	// manyLevels is as many distinct values as any test asks for.
	manyLevels = 5
)

// fit is how well a line takes a field to its reference, outliers aside.
type fit struct {
	line
	r2                float64
	samples, outliers int
	span              float64 // of the reference's values
	// levels and referenceLevels count the field's and the reference's distinct values, up to manyLevels.
	levels, referenceLevels int
	// miss is the mean error that neither rounding nor jitter explains.
	miss float64
	// sameSteps tells that the reference takes the field's very steps, however coarse they are.
	sameSteps bool
	// bias is the share of the reference's variance that lies in errors that last from sample to sample.
	bias float64
}

// fit marks the outliers among the points, and fits the rest.
func (p *pairing) fit() (fit, bool) {
	if len(p.points) < leastSamples {
		return fit{}, false
	}
	sums := p.startingFit()
	for range fitRounds {
		if sums.r2() == 0 {
			return fit{}, false
		}
		p.markOutliers(sums.line())
		sums = p.regress(func(pt *point) bool { return !pt.outlier })
	}
	f := fit{line: sums.line(), r2: sums.r2(), samples: int(sums.n), outliers: len(p.points) - int(sums.n)}
	if f.r2 == 0 {
		return fit{}, false
	}
	f.span, f.levels, f.referenceLevels = p.spread()
	if f.r2 >= exactR2 {
		f.line = p.sharpen(f.line, f.span)
	}
	f.miss = p.meanMiss(f.line, p.slack(f.line))
	f.sameSteps = p.meanMiss(f.line, p.target.resolution/2) <= p.target.tolerance(f.span)
	f.bias = p.lastingError(f.line) / sums.variance()
	return f, true
}

func (p *pairing) regress(keep func(*point) bool) regression {
	var r regression
	for i := range p.points {
		if pt := &p.points[i]; keep(pt) {
			r.add(pt.x, pt.y, 1)
		}
	}
	return r
}

// startingFit uses every point, unless those beyond the fences pull the line away from the rest.
func (p *pairing) startingFit() regression {
	usual := func(pt *point) bool { return p.series.fence.clip(pt.x) == pt.x && p.target.fence.clip(pt.y) == pt.y }
	all, fenced := p.regress(func(*point) bool { return true }), p.regress(usual)
	if fenced.n == all.n || fenced.r2() == 0 {
		return all
	}
	var allError, fencedError float64
	allLine, fencedLine := all.line(), fenced.line()
	for i := range p.points {
		if pt := &p.points[i]; usual(pt) {
			allError += square(pt.y - allLine.at(pt.x))
			fencedError += square(pt.y - fencedLine.at(pt.x))
		}
	}
	if allError > 2*fencedError {
		return fenced
	}
	return all
}

// markOutliers sets aside the few points that are far off the line. Samples at
// rest buy no allowance, or a field could skip the only events of a quiet drive.
func (p *pairing) markOutliers(l line) {
	low, high := math.Inf(1), math.Inf(-1)
	moving, slack := 0, p.slack(l)
	for i, pt := range p.points {
		y := p.target.fence.clip(pt.y)
		low, high = min(low, y), max(high, y)
		if i > 0 && (pt.y != p.points[i-1].y || pt.x != p.points[i-1].x) {
			moving++
		}
	}
	limit := outlierSpan * (high - low)
	far, sum := p.spare[:0], 0.0
	for i := range p.points {
		if miss := p.points[i].miss(l, slack); miss > limit {
			far = append(far, miss)
		} else {
			sum += square(miss)
		}
	}
	p.spare = far
	slices.Sort(far)
	for _, miss := range far[:max(len(far)-int(outlierShare*float64(moving)), 0)] {
		sum, limit = sum+square(miss), miss
	}
	limit = max(limit, outlierSigmas*math.Sqrt(sum/float64(len(p.points))))
	for i := range p.points {
		p.points[i].outlier = p.points[i].miss(l, slack) > limit
	}
}

// slack is the error that the rounding of both sides explains. A flag is not a rounded number.
func (p *pairing) slack(l line) float64 {
	if p.series.field.Length == 1 || p.target.levels == 2 {
		return 0
	}
	return max(p.target.resolution, math.Abs(l.slope)) / 2
}

// miss is how far the sample lies outside what the line gives for the field's values around it.
func (pt *point) miss(l line, slack float64) float64 {
	outside := math.Abs(pt.y-l.at((pt.low+pt.high)/2)) - math.Abs(l.slope)*(pt.high-pt.low)/2 - slack
	if outside < 0 {
		return 0
	}
	return outside
}

func (p *pairing) meanMiss(l line, slack float64) float64 {
	var sum, n float64
	for i := range p.points {
		if pt := &p.points[i]; !pt.outlier {
			sum, n = sum+pt.miss(l, slack), n+1
		}
	}
	return sum / n
}

func (p *pairing) spread() (span float64, fieldLevels, referenceLevels int) {
	low, high := math.Inf(1), math.Inf(-1)
	xs, ys := make([]float64, 0, manyLevels), make([]float64, 0, manyLevels)
	add := func(seen []float64, v float64) []float64 {
		if len(seen) < manyLevels && !slices.Contains(seen, v) {
			return append(seen, v)
		}
		return seen
	}
	for _, pt := range p.points {
		if !pt.outlier {
			low, high, xs, ys = min(low, pt.y), max(high, pt.y), add(xs, pt.x), add(ys, pt.y)
		}
	}
	return high - low, len(xs), len(ys)
}

// sharpen refits a line with more trust in the samples around which the field
// stood still: their timing cannot matter. A sample that repeats the one before
// adds nothing, so that a long rest cannot pin the line to one rounding error.
func (p *pairing) sharpen(l line, span float64) line {
	for range fitRounds {
		if r := p.weighted(l, span); r.r2() > 0 {
			l = r.line()
		}
	}
	return l
}

func (p *pairing) weighted(l line, span float64) regression {
	var r regression
	noise := p.noise(l, span)
	for i, pt := range p.points {
		if !pt.outlier && (i == 0 || p.points[i-1].differs(pt)) {
			r.add(pt.x, pt.y, 1/pt.variance(l, noise))
		}
	}
	return r
}

func (pt *point) differs(other point) bool {
	return pt.y != other.y || pt.low != other.low || pt.high != other.high
}

// noise is the variance of a sample's error while the field stands still.
func (p *pairing) noise(l line, span float64) float64 {
	slack := p.slack(l)
	return square(2*slack)/12 + square(p.meanMiss(l, slack)) + square(exactSpan*span)
}

// variance is that of the sample's error.
func (pt *point) variance(l line, noise float64) float64 {
	return noise + square(l.slope*(pt.high-pt.low))/12
}

// lastingError is the covariance of each error with the next. Noise in a reference adds nothing to it.
func (p *pairing) lastingError(l line) float64 {
	var sum, n, before float64
	for _, pt := range p.points {
		if !pt.outlier {
			e := pt.y - l.at(pt.x)
			sum, n, before = sum+e*before, n+1, e
		}
	}
	return max(sum/n, 0)
}
