package layout

import (
	"math/bits"
	"slices"

	"github.com/actt-pcap/actt-pcap/trace"
)

const (
	// minMarkerGap is the least distance of a marker from every value, and
	// markerGapSteps the same in the largest steps that the values take.
	// A quarter of the range is enough in any case.
	minMarkerGap   = 8
	markerGapSteps = 2
	// signEvidence is how many bits shorter the steps must be when read with a sign.
	signEvidence = 4
	// odometerTravel is the share of its range that an odometer must cover. One that
	// covers less would seldom happen to run over just then.
	odometerTravel = 0.125
)

// jumps reports whether a span without gaps ever jumps to or from a marker, or
// over zero. Most numbers do not, and then there is nothing to read.
func (l *line) jumps(s span, changes plane) bool {
	column, length := l.Trace.Column(l.field(s)), s.length()
	var nearBefore uint64
	for w, topFlips := range l.bits[s.top].flips {
		// In a marker and in zero, all bits but the top and the bottom one are alike.
		near := ^uint64(0)
		for at := s.top + 1; at < s.bottom-1 && near != 0; at++ {
			near &^= l.bits[at].ones[w] ^ l.bits[at+1].ones[w]
		}
		for frames := topFlips | changes[w]&(near|near<<1|nearBefore); frames != 0; frames &= frames - 1 {
			frame := 64*w + bits.TrailingZeros64(frames)
			c := change{int64(column.Raw(frame - 1)), int64(column.Raw(frame))}
			if c.isJump(length) || abs(c.to-c.from) > 1<<(length-1) {
				return true
			}
		}
		nearBefore = near >> 63
	}
	return false
}

// appendSeries appends a field's first raw value, and the one after each change.
func appendSeries(series []int64, column trace.Column, changes plane) []int64 {
	series = append(slices.Grow(series, 1+changes.len()), int64(column.Raw(0)))
	for w, word := range changes {
		for ; word != 0; word &= word - 1 {
			series = append(series, int64(column.Raw(64*w+bits.TrailingZeros64(word))))
		}
	}
	return series
}

// read settles the field's markers and sign on its whole series, which it overwrites.
func (f *Field) read(series []int64) {
	if f.NotAvailable = f.findMarkers(series); f.NotAvailable != nil {
		series = slices.DeleteFunc(series, func(value int64) bool { return slices.Contains(f.NotAvailable, uint64(value)) })
		series = slices.Compact(series)
	}
	if f.Shape == States {
		return
	}
	switch c := crossingsOf(series, f.Length); {
	case c.overZero == 0:
		f.Shape = Number
	case c.saved < signEvidence || c.overZero <= 2*c.overMiddle || c.overZero == len(series)-1:
		// It does not avoid the middle of the range, or does nothing but jump.
	case c.overZero == 1 && isOdometer(series, f.Length):
		f.Shape = Wrapping
	default:
		f.Shape, f.Signed = Number, true
	}
}

// findMarkers gives the markers that occur, and that an empty gap parts from all other values.
func (f *Field) findMarkers(series []int64) (found []uint64) {
	ends := markers(f.Length)
	half, allOnes := ends[1], ends[3]
	var occurs [len(ends)]bool
	middleGap, topGap := half, allOnes
	largestStep, before := int64(0), int64(-1)
	for _, value := range series {
		if value != 0 && isMarkerOrZero(value, f.Length) {
			occurs[slices.Index(ends[:], value)] = true
			continue
		}
		middleGap, topGap = min(middleGap, abs(value-half)), min(topGap, allOnes-value)
		if before >= 0 {
			largestStep = max(largestStep, abs(shortWay(value-before, f.Length)))
		}
		before = value
	}
	if topGap == allOnes {
		return nil // Nothing but zero shows that this is a number.
	}
	for i, gap := range [len(ends)]int64{middleGap, middleGap, topGap, topGap} {
		// Among a few states, only all ones is known to mean anything.
		meaningful := f.Shape != States || ends[i] == allOnes
		apart := gap > max(minMarkerGap, min(markerGapSteps*largestStep, half/2))
		if occurs[i] && meaningful && apart && !passesThrough(series, ends[i], f.Length, largestStep) {
			found = append(found, uint64(ends[i]))
		}
	}
	return found
}

// passesThrough reports whether the series comes to a value and leaves it
// again, and never by more than an ordinary step. All ones is then -1.
func passesThrough(series []int64, value int64, length int, ordinary int64) bool {
	for i := 1; i < len(series); i++ {
		if (series[i-1] == value || series[i] == value) && abs(shortWay(series[i]-series[i-1], length)) > ordinary {
			return false
		}
	}
	return slices.Contains(series[1:max(len(series)-1, 1)], value)
}

// crossings counts the steps that flip the top bit. They go over zero, where all ones meets no ones, or over the middle.
type crossings struct {
	overZero, overMiddle int
	// saved is how many bits shorter those steps are when read with a sign.
	saved int
}

func crossingsOf(series []int64, length int) (c crossings) {
	half := int64(1) << (length - 1)
	for i := 1; i < len(series); i++ {
		from, to := series[i-1], series[i]
		if (from^to)&half == 0 {
			continue
		}
		c.saved += bits.Len64(uint64(abs(to-from))) - bits.Len64(uint64(abs((to^half)-(from^half))))
		if abs(to-from) > half {
			c.overZero++
		} else {
			c.overMiddle++
		}
	}
	return c
}

// isOdometer reports whether the series goes only one way, and far.
func isOdometer(series []int64, length int) bool {
	var up, down int64
	for i := 1; i < len(series); i++ {
		step := shortWay(series[i]-series[i-1], length)
		up, down = up+max(step, 0), down+max(-step, 0)
	}
	return min(up, down) == 0 && float64(up+down) > odometerTravel*float64(int64(1)<<length)
}
