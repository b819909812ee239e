package translate

import (
	"math"
	"slices"
)

const (
	// A field is only a twin if its errors pass twinFactor times those of the
	// best field, and more: by an exact field's tolerance, or by twinVariance
	// of the reference's variance, or by twinOutliers of the samples.
	twinFactor, twinVariance, twinOutliers = 1.5, 0.01, 0.02
	// sameUnit is the share within which two scales are meant to be the same.
	sameUnit = 0.05
)

// markTwins compares the copies of one reference with the best of them, which
// is first, and then with each that may be the reference's very source.
func markTwins(links []*link) {
	copies := slices.DeleteFunc(slices.Clone(links), func(l *link) bool { return !l.copies() })
	for _, l := range copies {
		if l != copies[0] && l.isTwinOf(copies[0]) {
			l.better = copies[0]
		}
	}
	if copies = slices.DeleteFunc(copies, func(l *link) bool { return l.better != nil }); len(copies) < 2 {
		return
	}
	suspects := make([]suspect, len(copies))
	for i, l := range copies {
		suspects[i] = newSuspect(l)
	}
	for _, s := range suspects {
		if i := slices.IndexFunc(suspects, s.losesTo); i >= 0 {
			s.better = suspects[i].link
		}
	}
}

func (l *link) isTwinOf(best *link) bool {
	if l.miss > twinFactor*best.miss+best.tolerance() || float64(l.outliers-best.outliers) > twinOutliers*float64(l.samples) {
		return true
	}
	if l.prompt() && l.miss <= best.miss {
		return false // all that lowers its R² is the replies' uneven age
	}
	// A filtered or late twin shows itself at the best one's lag.
	p := newPairing(l.series, l.target)
	defer p.release()
	onTime := p.linkAt(best.lag)
	if onTime == nil {
		return true
	}
	if l.target.isSwitch() { // its R² is only a matter of how its edges were timed
		return !onTime.exact()
	}
	return 1-onTime.r2 > twinFactor*(1-best.r2)+twinVariance
}

// suspect is a copy that may be what the ECU answers from.
type suspect struct {
	*link
	// scale is the rounded one.
	scale float64
	// flaw is the mean miss that the reference's own rounding leaves, with the fitted or the rounded formula.
	flaw float64
}

func newSuspect(l *link) suspect {
	f := newFormula(l, func(int) bool { return false })
	p := l.pairing()
	defer p.release()
	half := l.target.resolution / 2
	return suspect{l, math.Abs(f.narrow.slope), min(p.meanMiss(l.line, half), p.meanMiss(f.narrow, half))}
}

// losesTo reports whether another field gives every sample, while this one misses some
// or reads a few percent off the other's round scale, as a wheel does beside the car's speed.
func (s suspect) losesTo(source suspect) bool {
	margin := flawShare * source.tolerance()
	if source.flaw > margin/10 || source.outliers > 0 {
		return false
	}
	ratio := s.scale / source.scale
	readsOff := ratio != 1 && math.Abs(ratio-1) < sameUnit && isRound(source.scale) && !isRound(s.scale)
	return s.flaw > margin || readsOff && (s.flaw > source.flaw || s.r2 < source.r2)
}
