package translate

import (
	"math"
	"slices"

	"github.com/actt-pcap/actt-pcap/can"
)

const (
	// A formula is out if its mean miss passes snapFactor times the fit's, plus
	// snapTolerance of what an exact field may have.
	snapFactor, snapTolerance = 1.2, 0.1
	// looseScale is the standard error, as a share of the scale, at which the scale counts as unsettled.
	looseScale = 0.015
)

// formula is how a match is to be decoded.
type formula struct {
	field           can.Field
	fitted, rounded line
	// narrow is the rounded line for the link's own field, before it was widened.
	narrow line
	// loose tells that a scale a few percent off would fit as well.
	loose bool
}

func newFormula(l *link, taken func(bit int) bool) formula {
	p := l.pairing()
	defer p.release()
	p.points = slices.DeleteFunc(p.points, func(pt point) bool { return pt.outlier })
	if l.levels == 2 {
		rounded := switchLine(p.points, l.slope)
		return formula{field: l.series.field, fitted: l.line, rounded: rounded, narrow: rounded}
	}
	w := widener{l, p.points[0].frame, taken}
	s := snapper{pairing: p, link: l, layout: w.upward(), spread: p.uncertainty(l.line, l.span)}
	rounded := s.snap()
	return w.downward(formula{
		field: s.layout.field, fitted: s.layout.convert(l.line), rounded: rounded, narrow: s.layout.restore(rounded),
		loose: s.spread.slope > looseScale*math.Abs(l.slope),
	})
}

// switchLine takes a field's two values to 0 and 1.
func switchLine(points []point, direction float64) line {
	off := points[0].x
	on := points[slices.IndexFunc(points, func(pt point) bool { return pt.x != off })].x
	if (on > off) != (direction > 0) {
		on, off = off, on
	}
	return line{1 / (on - off), 0 - off/(on-off)}
}

// uncertainty is the standard errors of a line: of its slope, and of its level at the centre of the samples.
type uncertainty struct{ centre, level, slope float64 }

// uncertainty allows for errors that repeat: a field's value is rounded the
// same way every time, and another sensor's error lasts from sample to sample.
func (p *pairing) uncertainty(l line, span float64) uncertainty {
	noise := p.noise(l, span)
	values := map[float64]bool{}
	var n, squares, products, before float64
	for i, pt := range p.points {
		if i == 0 || p.points[i-1].differs(pt) {
			e := (pt.y - l.at(pt.x)) / math.Sqrt(pt.variance(l, noise))
			n, squares, products, before, values[pt.x] = n+1, squares+e*e, products+e*before, e, true
		}
	}
	lasting := min(max(products/(squares+1), 0), 0.95)
	inflation := max(squares/n, 1) * max(n/float64(len(values)), (1+lasting)/(1-lasting))
	r := p.weighted(l, span)
	xx, _, _ := r.centred()
	const unevenRounding = 0.25 // of the slack: no number of samples averages it out
	variance := inflation/r.n + square(unevenRounding*p.slack(l))
	return uncertainty{centre: r.x0 + r.x/r.n, level: math.Sqrt(variance), slope: math.Sqrt(variance * r.n / xx)}
}

// snapper looks for the formula that the maker chose.
type snapper struct {
	*pairing
	link   *link
	layout layout
	spread uncertainty
}

// snap weighs how round each formula is against how far it lies from the fit.
func (s *snapper) snap() line {
	fit, half := s.link.line, s.target.resolution/2
	limit := snapFactor*s.meanMiss(fit, half) + snapTolerance*s.link.tolerance()
	best, least := s.layout.convert(fit), math.Inf(1)
	// try takes a formula that replies fall short of by drop.
	try := func(wide line, cost, drop float64) {
		l := s.layout.restore(wide)
		l.intercept -= drop
		cost += square((l.slope-fit.slope)/s.spread.slope)/2 + square((l.at(s.spread.centre)-fit.at(s.spread.centre))/s.spread.level)/2
		if cost < least && s.meanMiss(l, half) <= limit {
			best, least = wide, cost
		}
	}
	for _, scale := range roundScales(fit.slope, s.target.reference.Resolution) {
		for _, offset := range s.layout.usualOffsets(scale.value) {
			cost := scale.cost
			if offset != 0 {
				cost += usualOffsetCost
			}
			try(line{scale.value, offset}, cost, 0)
			try(line{scale.value, offset}, cost+truncationCost, half)
			try(line{scale.value, offset}, cost+truncationCost, -scale.value/2)
		}
		pivoted := line{scale.value, fit.at(s.spread.centre) - scale.value*s.spread.centre}
		for _, offset := range roundOffsets(s.layout.convert(pivoted).intercept, scale.value) {
			try(line{scale.value, offset.value}, scale.cost+offset.cost, 0)
		}
	}
	return best
}
