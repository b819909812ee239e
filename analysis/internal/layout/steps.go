package layout

import (
	"math"
	"math/bits"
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
