package layout

import (
	"math"
	"math/bits"
)

// What it costs, in bits, to say that a number is of a rarer sort.
const (
	signedCost   = 3 // 6 to 22% of wide signals are signed
	wrappingCost = 4 // odometers and angles are rarer still
	noisyCost    = 2
)

// How many steps it takes to outweigh what a code expects of step sizes.
const (
	sizeTrust  = 3
	driftTrust = 8
)

// A step's size is the bit length of its magnitude.
const sizes = maxLength + 2

// farthestDrift is the change in size beyond which all are as unlikely. It keeps products of odds within a float's range.
const farthestDrift = 12

var (
	// sizeOdds favours small steps.
	sizeOdds = table(sizes, func(size int) float64 { return 1 / float64(size+1) })
	// driftOdds favours a step of the size of the one before, which is at index sizes.
	driftOdds = table(2*sizes, func(i int) float64 { return math.Exp2(-min(math.Abs(float64(i-sizes)), farthestDrift)) })
)

func table(length int, entry func(int) float64) []float64 {
	values := make([]float64, length)
	for i := range values {
		values[i] = entry(i)
	}
	return values
}

// change is a field's raw value before and after a step.
type change struct{ from, to int64 }

// numberCosts is the cost of a field's changes under each reading.
type numberCosts struct{ unsigned, signed, wrapping float64 }

// coder holds the buffers in which candidates are coded.
type coder struct {
	frames            []int
	changes, unmarked []change
}

// numberCosts codes the changes of a field of that many bits as a number's.
func (c *coder) numberCosts(changes []change, length int) numberCosts {
	costs := readings(changes, length)
	if extra, marked := c.removeMarkers(changes, length); marked {
		without := readings(c.unmarked, length)
		costs.unsigned = either(costs.unsigned, without.unsigned+extra)
		costs.signed = either(costs.signed, without.signed+extra)
		costs.wrapping = either(costs.wrapping, without.wrapping+extra)
	}
	return costs
}

func readings(changes []change, length int) numberCosts {
	half := int64(1) << (length - 1)
	crossesZero := false
	for _, change := range changes {
		if abs(change.to-change.from) > half {
			crossesZero = true
			break
		}
	}
	costs := numberCosts{boundedCost(changes, length, 0), impossible, modularCost(changes, length, crossesZero) + wrappingCost}
	if crossesZero {
		costs.signed = boundedCost(changes, length, half) + signedCost
	}
	return costs
}

// boundedCost codes a number that stays within its range. Flipping the top bit makes a signed one unsigned.
func boundedCost(changes []change, length int, topBit int64) float64 {
	var code stepCode
	highest := int64(1)<<length - 1
	for _, change := range changes {
		from, to := change.from^topBit, change.to^topBit
		// Near an end of the range, only one direction is open.
		opposite := from - (to - from)
		code.add(to-from, opposite >= 0 && opposite <= highest)
	}
	cost := code.cost(length)
	if code.turns*minTurnShare < len(changes) {
		return cost
	}
	return either(cost, noiseCost(changes, length, topBit)+noisyCost)
}

// minTurnShare is one in how many steps must turn back for a number to be tried as noisy.
const minTurnShare = 3

// noiseCost codes each value against the mean of the last few, which predicts a noisy sensor best.
func noiseCost(changes []change, length int, topBit int64) float64 {
	const fraction, memory = 8, 2 // the mean has 8 binary places, and forgets a quarter with each value
	var code stepCode
	var mean int64
	last := int64(-1)
	for _, change := range changes {
		from, to := change.from^topBit, change.to^topBit
		if from != last {
			mean = from << fraction
		}
		expected := (mean + 1<<(fraction-1)) >> fraction
		miss := to - expected
		// The value before cannot come again, so it takes no place in the code.
		if to > from && expected <= from {
			miss--
		} else if to < from && expected >= from {
			miss++
		}
		code.add(skipZero(miss), true)
		mean += (to<<fraction - mean) >> memory
		last = to
	}
	return code.cost(length + 1)
}

// modularCost codes steps modulo the range, as they are or against the last few.
func modularCost(changes []change, length int, wraps bool) float64 {
	unused := 64 - length
	var plain, steady stepCode
	var recent [3]int64
	for i, change := range changes {
		step := (change.to - change.from) << unused >> unused
		// The median is not misled by one step that a dropped frame has doubled.
		usual := max(min(recent[0], recent[1]), min(max(recent[0], recent[1]), recent[2]))
		steady.add(skipZero((step-usual)<<unused>>unused), true)
		if i == 0 {
			recent = [3]int64{step, step, step}
		}
		recent = [3]int64{recent[1], recent[2], step}
		if !wraps {
			continue
		}
		halfTurn := abs(step) == 1<<(length-1)
		plain.add(step, !halfTurn)
		if halfTurn { // It is the only step of its size.
			plain.digits -= length - 1
		}
	}
	if !wraps {
		return steady.cost(length + 1)
	}
	return either(steady.cost(length+1), plain.cost(length))
}

// skipZero maps the integers onto those that a step can be.
func skipZero(n int64) int64 { return n + 1 + n>>63 }

func abs(n int64) int64 { return max(n, -n) }

// stepCode codes each step as its size, its further binary digits and its direction.
type stepCode struct {
	bySize       [sizes]int
	byDrift      [2 * sizes]int
	first, last  int // sizes, from 1
	digits       int
	falling      int64
	keeps, turns int
}

func (s *stepCode) add(step int64, twoWays bool) {
	size := bits.Len64(uint64(abs(step)))
	s.bySize[size-1]++
	s.digits += size - 1
	if s.last == 0 {
		s.first = size
	} else {
		s.byDrift[sizes+size-s.last]++
	}
	s.last = size
	falling := step >> 63 & 1
	if twoWays {
		turned := int(falling ^ s.falling)
		s.turns += turned
		s.keeps += 1 - turned
	}
	s.falling = falling
}

func (s *stepCode) cost(maxSize int) float64 {
	if s.last == 0 {
		return 0
	}
	var first [sizes]int
	first[s.first-1] = 1
	from, to := sizes-maxSize, sizes+maxSize
	steadySizes := adaptiveCost(s.bySize[:maxSize], sizeOdds, sizeTrust)
	driftingSizes := adaptiveCost(first[:maxSize], sizeOdds, sizeTrust) + adaptiveCost(s.byDrift[from:to], driftOdds[from:to], driftTrust)
	directions := either(binaryCost(s.keeps, s.turns), float64(s.keeps+s.turns))
	const choices = 2 // a bit for each choice between two codes
	return either(steadySizes, driftingSizes) + float64(s.digits) + directions + choices
}
