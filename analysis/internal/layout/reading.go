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
	// minMarkerFrames is how long a fault or a start-up lasts at least.
	minMarkerFrames = 3
	// signEvidence is how many bits shorter the steps must be when read with a sign.
	signEvidence = 4
	// oneWayShare is the share of steps in one direction from which a number counts as an odometer.
	oneWayShare = 0.9
)

// read settles the field's markers and sign on all frames.
func (f *Field) read(t *trace.Trace) {
	if f.Length < minSignedLength || f.Shape == Noise {
		return
	}
	column := t.Column(f.Field)
	f.NotAvailable = f.findMarkers(&column, t.Len())
	m := f.motion(&column, t.Len())
	f.Signed = f.Shape != States && m.signed()
	if f.Shape == Wrapping && (f.Signed || m.overZero() == 0) {
		f.Shape = Number // It is steady, but has not been seen to wrap.
	}
}

// findMarkers gives the markers that occur, and that an empty gap parts from all other values.
func (f *Field) findMarkers(column *trace.Column, frames int) (found []uint64) {
	if f.Length < minMarkedLength {
		return nil
	}
	ends := markers(f.Length)
	half, allOnes := ends[1], ends[3]
	var held [len(ends)]int
	var jumpedTo [len(ends)]int64
	middleGap, topGap := half, allOnes
	largestStep, before, unused := int64(0), int64(-1), 64-f.Length
	for i := range frames {
		value := int64(column.Raw(i))
		if value == before {
			continue
		}
		if marker := slices.Index(ends[:], value); marker >= 0 {
			held[marker]++
			jump := half // at the start of the drive
			if before >= 0 {
				jump = abs((value - before) << unused >> unused)
			}
			jumpedTo[marker] = max(jumpedTo[marker], jump)
			continue
		}
		middleGap, topGap = min(middleGap, abs(value-half)), min(topGap, allOnes-value)
		if before >= 0 {
			largestStep = max(largestStep, abs((value-before)<<unused>>unused))
		}
		before = value
	}
	if before < 0 || topGap == allOnes {
		return nil // Nothing but zero shows that this is a number.
	}
	for i, gap := range [len(ends)]int64{middleGap, middleGap, topGap, topGap} {
		// Among a few states, only all ones is known to mean anything.
		meaningful := f.Shape != States || ends[i] == allOnes
		// All ones for a moment, next to zero, is a signed number's -1.
		blip := held[i] < minMarkerFrames && jumpedTo[i] <= largestStep
		if held[i] > 0 && meaningful && !blip && gap > max(minMarkerGap, min(markerGapSteps*largestStep, half/2)) {
			found = append(found, uint64(ends[i]))
		}
	}
	return found
}

// motion is how a field's raw value moves, markers aside.
type motion struct {
	rises, falls int
	// Steps that flip the top bit go over zero, where all ones meets no ones, or over the middle.
	upOverZero, downOverZero, overMiddle int
	// saved is how many bits shorter those steps are when read with a sign.
	saved int
}

func (f *Field) motion(column *trace.Column, frames int) (m motion) {
	half := int64(1) << (f.Length - 1)
	before := int64(-1)
	for i := range frames {
		value := int64(column.Raw(i))
		if value == before || slices.Contains(f.NotAvailable, uint64(value)) {
			continue
		}
		if before >= 0 {
			m.add(before, value, half)
		}
		before = value
	}
	return m
}

func (m *motion) add(from, to, half int64) {
	step := to - from
	if (from^to)&half != 0 {
		signedStep := (to ^ half) - (from ^ half)
		m.saved += bits.Len64(uint64(abs(step))) - bits.Len64(uint64(abs(signedStep)))
		switch {
		case abs(step) <= half:
			m.overMiddle++
		case signedStep > 0:
			m.upOverZero++
			step = signedStep
		default:
			m.downOverZero++
			step = signedStep
		}
	}
	if step > 0 {
		m.rises++
	} else {
		m.falls++
	}
}

func (m motion) overZero() int { return m.upOverZero + m.downOverZero }

// signed reports whether the value passes through zero and avoids the middle of
// the raw range. An odometer passes zero too, but always the same way.
func (m motion) signed() bool {
	if m.saved < signEvidence || m.overZero() <= 2*m.overMiddle {
		return false
	}
	oneWay := float64(max(m.rises, m.falls)) > oneWayShare*float64(m.rises+m.falls)
	return m.upOverZero > 0 && m.downOverZero > 0 || m.overZero() == 1 && !oneWay
}
