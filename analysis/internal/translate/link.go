package translate

import "math"

const (
	// A field is exact if its mean miss is below exactStep of the reference's
	// rounding step plus exactSpan of its range. Jitter and rounding alone can
	// cost an exact field its R² down to exactR2.
	exactStep, exactSpan, exactR2 = 0.02, 0.0005, 0.8
	// flawShare is the share of that tolerance which the error of a fitted line can explain.
	flawShare = 0.05
	// A field from another sensor is close if it has closeR2 but for rounding,
	// or noisyR2 with another instrument, and if its lasting errors are below
	// closeBias of the reference's variance.
	closeR2, noisyR2, closeBias = 0.99, 0.95, 0.005
	// A field that is coarser than its reference needs fineSteps across the range to stand for it.
	fineSteps = 12
	// leastTries keeps the bar up in a small capture: a pair is tried at many lags and strides.
	leastTries = 2000
	// A copy earns creditFactor nats each time that its errors are e times
	// smaller than drift's, as three independent measurements would: up to
	// levelCredit for each step of the reference, and mostCredit in all. An
	// exact one earns at least exactCredit.
	creditFactor, levelCredit, mostCredit, exactCredit = 1.5, 2, 7, 3
	// replyAge is how old, in seconds, the value in an ECU's reply usually is. A field
	// that is exact at that lag owes nothing to the search for one, and earns promptCredit.
	replyAge, promptCredit = 0.04, 2
)

// link is a measured pair of a field and a reference.
type link struct {
	series *series
	target *target
	lag    float64
	fit
	evidence float64
	// proven tells that neither chance nor drift explains the fit.
	proven bool
	// superseded tells that the reference proved another reading of the field.
	superseded bool
	// better is the field that fits the reference clearly better, if this one is only its twin.
	better *link
}

// bar is what a pair must reach to count as related.
type bar struct {
	r2 float64
	// evidence is what the best of all the pairs that were tried may show by chance.
	evidence float64
	// thorough asks for all the evidence, and not only for enough.
	thorough bool
}

func newBar(alpha float64, tries int) bar {
	return bar{r2: alpha, evidence: math.Log(float64(max(tries, leastTries)))}
}

// findLinks measures the promising pairs.
func findLinks(all []*series, targets []*target, b bar, lags []float64) []*link {
	return withoutNil(inParallel(screen(all, targets, b.r2, lags), b.measure))
}

// measure gives nil for a pair whose R² is below the bar.
func (b bar) measure(h hint) *link {
	p := newPairing(h.series, h.target)
	defer p.release()
	lag, ok := p.findLag(h.lag, screenSlack*b.r2, nil)
	if !ok {
		return nil
	}
	l := p.bestNear(lag)
	if l != nil && l.outliers > 0 && l.r2 >= exactR2 && !l.exact() { // the outliers may have pulled the lag
		lag, _ = p.findLag(lag, 0, &l.fit)
		l = p.bestNear(lag)
	}
	if l == nil || l.r2 < b.r2 {
		return nil
	}
	l = p.preferPrompt(l)
	l.evidence = l.credit()
	enough := b.evidence - l.evidence
	if b.thorough {
		enough = math.Inf(1)
	}
	l.evidence += p.evidence(l.line, enough)
	l.proven = l.evidence >= b.evidence && l.beatsDrift()
	return l
}

// credit is the evidence in a copy's closeness: how much better than drift it predicts the reference.
func (l *link) credit() float64 {
	if !l.alike() {
		return 0
	}
	credit := creditFactor * math.Log(l.target.drift.unexplained/(1-l.r2))
	credit = min(credit, levelCredit*float64(l.referenceLevels-1), mostCredit)
	switch {
	case l.prompt() && !l.target.drift.smooth: // a smooth curve fits at any lag
		return max(credit, exactCredit) + promptCredit
	case l.exact():
		return max(credit, exactCredit)
	}
	return max(credit, 0)
}

// prompt reports whether every reply is the field's value of a moment before.
func (l *link) prompt() bool {
	return l.target.polled() && math.Abs(l.lag-replyAge) <= 2*replyJitter && l.exact() && l.sameSteps && l.outliers == 0
}

// preferPrompt takes a reply's usual age for the lag if that fits as well: the
// rounding of a slow value, or lost frames, can give a better R² to a lag that is far off.
func (p *pairing) preferPrompt(l *link) *link {
	if !l.target.polled() || l.r2 < exactR2 || l.r2 < noisyR2 && l.miss > 2*l.tolerance() || l.prompt() {
		return l
	}
	if other := p.linkAt(replyAge); other != nil && other.prompt() && other.miss <= l.miss+flawShare*l.tolerance() {
		return other
	}
	return p.linkAt(l.lag)
}

// bestNear fits at a lag. The lag with the best R² can lie at one end of the
// jitter, so a field that is nearly exact is tried a little to either side.
func (p *pairing) bestNear(lag float64) *link {
	best := p.linkAt(lag)
	if best == nil || best.exact() || best.r2 < noisyR2 {
		return best
	}
	for _, shift := range []float64{-replyJitter, replyJitter} {
		p.align(lag + shift)
		if p.meanMiss(best.line, p.slack(best.line)) <= best.tolerance() {
			if l := p.linkAt(lag + shift); l != nil {
				return l
			}
		}
	}
	return p.linkAt(lag)
}

func (p *pairing) linkAt(lag float64) *link {
	const perSecond = 1000
	lag = math.Round(lag*perSecond)/perSecond + 0 // adding 0 clears the sign of -0
	p.align(lag)
	f, ok := p.fit()
	if !ok {
		return nil
	}
	return &link{series: p.series, target: p.target, lag: lag, fit: f}
}

// pairing gives the link's points again, with their outliers marked. It must be followed by release.
func (l *link) pairing() *pairing {
	p := newPairing(l.series, l.target)
	p.linkAt(l.lag)
	return p
}

func (l *link) tolerance() float64 { return l.target.tolerance(l.span) }

// exact reports whether the reference is the field, but for rounding and timing.
func (l *link) exact() bool { return l.r2 >= exactR2 && l.miss <= l.tolerance() && l.comparable() }

// comparable reports whether the field has the steps to stand for the
// reference. Two values fit any line, so they can only be a switch's.
func (l *link) comparable() bool {
	if l.levels == 2 || l.target.levels == 2 {
		return l.levels == 2 && l.target.isSwitch()
	}
	return l.sameSteps || math.Abs(l.slope) <= max(1.5*l.target.resolution, l.span/fineSteps)
}

// alike reports whether the field has the reference's values: exactly, or as another sensor would.
// A known signal is itself a broadcast, and so a better fit than any twin: only a true copy will do.
func (l *link) alike() bool {
	if l.target.known {
		return l.exact() && l.miss <= flawShare*l.tolerance() && l.outliers == 0 && math.Abs(l.lag) <= 2*replyJitter
	}
	near := l.r2 >= noisyR2 && (l.target.logged || l.r2 >= closeR2-l.target.roundingShare())
	return l.exact() || near && l.comparable() && l.bias <= closeBias
}

// copies reports whether the field is the reference's quantity, unless another field fits better.
func (l *link) copies() bool { return l.proven && !l.superseded && l.alike() }
