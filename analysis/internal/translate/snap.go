package translate

import (
	"math"
	"slices"
	"strconv"

	"github.com/actt-pcap/actt-pcap/can"
)

const (
	// A rounder formula is taken if its mean miss is within snapFactor of the
	// best one's, plus snapTolerance of what an exact field may have.
	snapFactor, snapTolerance = 1.1, 0.1
	// snapSpan is the most that it may move a value, as a share of the range, beside the reference's rounding.
	snapSpan = 0.0075
	// looseScale is the error, as a share of the scale, at which it counts as unsettled.
	looseScale = 0.03
	// mostDigits is the precision of a scale or offset that is not round.
	mostDigits = 7
)

// formula is how a match is to be decoded.
type formula struct {
	field           can.Field
	fitted, rounded line
	// loose tells that quite another scale would fit as well.
	loose bool
}

// snapper tries formulas against the samples of a link.
type snapper struct {
	*pairing
	link   *link
	layout layout
	// The field's lowest, highest and typical number.
	low, high, centre float64
}

func newFormula(l *link, taken func(bit int) bool) formula {
	s := snapper{pairing: l.pairing(), link: l, low: math.Inf(1), high: math.Inf(-1)}
	defer s.release()
	s.points = slices.DeleteFunc(s.points, func(pt point) bool { return pt.outlier })
	for _, pt := range s.points {
		s.low, s.high, s.centre = min(s.low, pt.x), max(s.high, pt.x), s.centre+pt.x/float64(len(s.points))
	}
	if l.levels == 2 { // a switch, whose two values are 0 and 1
		slope := math.Copysign(1/(s.high-s.low), l.slope)
		return formula{field: l.series.field, fitted: l.line, rounded: line{slope, 0.5 - slope*(s.low+s.high)/2}}
	}
	w := widener{l, s.points[0].frame, taken}
	s.layout = w.upward()
	f := formula{field: s.layout.field, fitted: s.layout.convert(l.line)}
	f.rounded, f.loose = s.snap(f.fitted)
	return w.downward(f)
}

// snap gives the roundest formula that explains the samples about as well as any.
func (s *snapper) snap(fitted line) (rounded line, loose bool) {
	var options []line
	var misses []float64
	for _, scale := range roundScales(fitted.slope, s.target.reference.Resolution) {
		usual := s.layout.usualOffsets(scale)
		for i, offset := range slices.Concat(usual, roundOffsets(s.pivot(scale).intercept, scale)) {
			option := line{scale, offset + 0} // adding 0 clears the sign of -0
			miss := s.missOf(option, 0)
			if i < len(usual) { // many ECUs cut a reply's fraction off instead of rounding it
				miss = min(miss, s.missOf(option, s.target.resolution/2))
			}
			options, misses = append(options, option), append(misses, miss)
		}
	}
	options, misses = append(options, fitted), append(misses, s.missOf(fitted, 0))
	limit := snapFactor*slices.Min(misses) + snapTolerance*s.link.tolerance()
	for _, factor := range []float64{1 - looseScale, 1 + looseScale} {
		loose = loose || s.meanMiss(s.layout.restore(s.pivot(factor*fitted.slope)), s.target.resolution/2) <= limit
	}
	return options[slices.IndexFunc(misses, func(miss float64) bool { return miss <= limit })], loose
}

// pivot turns the fitted line about the middle of the samples.
func (s *snapper) pivot(scale float64) line {
	return s.layout.convert(line{scale, s.link.at(s.centre) - scale*s.centre})
}

// missOf is a formula's mean miss if replies are lower than it by drop. It is
// infinite for a formula that strays from the fit.
func (s *snapper) missOf(wide line, drop float64) float64 {
	l := s.layout.restore(wide)
	l.intercept -= drop
	for _, x := range []float64{s.low, s.high} {
		if math.Abs(l.at(x)-s.link.at(x)) > snapSpan*s.link.span+s.target.resolution/2 {
			return math.Inf(1)
		}
	}
	return s.meanMiss(l, s.target.resolution/2)
}

// roundScales is the scales near a fitted one that a maker might have chosen, the likeliest first.
func roundScales(fitted, resolution float64) []float64 {
	size := math.Abs(fitted)
	scales := []float64{resolution, nearestRound(size), nearestPower(size, 1, 2)}
	// A percentage in a byte, then metres a second and miles an hour as km/h and back.
	for _, unit := range []float64{100.0 / 255, 100.0 / 256, 3.6, 1 / 3.6, 1.609344, 1 / 1.609344} {
		scales = append(scales, nearestPower(size, unit, 10), nearestPower(size, unit, 2))
	}
	scales = append(scales, nearestPower(size, 3, 2), nearestPower(size, 0.1, 2))
	for digits := 1; digits <= mostDigits; digits++ {
		scales = append(scales, toDigits(size, digits))
	}
	var distinct []float64
	for _, scale := range scales {
		if scale = math.Copysign(scale, fitted); scale != 0 && !slices.Contains(distinct, scale) {
			distinct = append(distinct, scale)
		}
	}
	return distinct
}

func isRound(size float64) bool {
	return size == nearestRound(size) || size == nearestPower(size, 1, 2)
}

// nearestRound is the nearest of 1, 2, 2.5, 4 and 5 times a power of ten.
func nearestRound(size float64) float64 {
	best := math.Inf(1)
	for _, mantissa := range []float64{1, 2, 2.5, 4, 5} {
		if round := nearestPower(size, mantissa, 10); math.Abs(round-size) < math.Abs(best-size) {
			best = round
		}
	}
	return best
}

// nearestPower is the nearest of unit times a power of base.
func nearestPower(size, unit, base float64) float64 {
	return tidy(unit * math.Pow(base, math.Round(math.Log(size/unit)/math.Log(base))))
}

// roundOffsets is the offsets near a fitted one, the roundest first. Most are a whole number of steps.
func roundOffsets(fitted, scale float64) []float64 {
	var offsets []float64
	for _, step := range []float64{1000 * scale, 10, 1, scale, scale / 10, scale / 1000} {
		if math.Abs(step) >= math.Abs(scale) || step != 10 && step != 1 {
			offsets = append(offsets, tidy(step*math.Round(fitted/step)))
		}
	}
	return slices.Compact(offsets)
}

// tidy drops the noise that arithmetic leaves in the last digits.
func tidy(v float64) float64 { return toDigits(v, 14) }

func toDigits(v float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'e', digits-1, 64), 64) // it parses what it wrote
	return rounded
}
