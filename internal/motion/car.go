package motion

import (
	"math"
	"slices"
	"sync"
)

// How many cells to each side a law smooths over.
const (
	// turningCells evens out a wheel's noise, and keeps a quick swerve.
	turningCells = 2
	// speedingCells is longer, since a slope magnifies noise.
	speedingCells = 5
	// countingCells lets a coarse odometer take a few steps.
	countingCells = 10
)

const (
	// creepShare of the top speed or less is as good as standing: wheel sensors drop out there.
	creepShare = 0.04
	// A car reverses for at most longestReverse cells, at no more than reverseShare of the drive's top speed.
	longestReverse, reverseShare = 30 * PerSecond, 0.6
)

// Car is what is known of a drive's motion, in any scales.
type Car struct {
	// Speed is 0 at a standstill, and has no sign.
	Speed Series
	// Acceleration is the slope of Speed, so it is negative under braking in either direction.
	Acceleration Series
	// Top is the highest speed.
	Top float64
	// Turn is nil unless the drive shows one. It is the yaw rate that the car would have
	// if it always drove forwards, as the difference between its two sides' wheels is.
	Turn Series
	// pulling and slowing are the accelerations from which on the driver plainly wanted them, in this drive.
	pulling, slowing float64
	// reversible is the moves between two stops that may have been backwards.
	reversible []Span
	// wheels is the speed while it moves, as the law of gearing needs it.
	wheels func() *pacer
}

// NewCar starts from the speed.
func NewCar(speed Series) *Car {
	c := &Car{Speed: speed, Acceleration: speed.Slope(speedingCells)}
	_, c.Top = speed.Range()
	c.wheels = sync.OnceValue(func() *pacer { return newPacer(c.Speed.Where(c.Moves)) })
	moving := c.Acceleration.Where(c.Moves)
	most, least := moving.Quantile(0.97), moving.Quantile(0.03)
	// In a drive that only speeds up, a slight slowing is no braking.
	const lopsided = 5
	c.pulling, c.slowing = max(most/2, -least/lopsided), min(least/2, -most/lopsided)
	for _, move := range Runs(len(speed), 1, func(i int) bool { return !c.Stands(i) }) {
		if _, top := speed[move.From:move.To].Range(); move.Len() <= longestReverse && top <= reverseShare*c.Top {
			c.reversible = append(c.reversible, move)
		}
	}
	return c
}

// Stands reports whether the car is known to stand in a cell, or to creep.
func (c *Car) Stands(cell int) bool { return c.Speed[cell] <= creepShare*c.Top }

// Moves reports whether the car is known to move in a cell.
func (c *Car) Moves(cell int) bool { return c.Speed[cell] > creepShare*c.Top }

// eitherWay fits x to a prediction that changes its sign when the car reverses,
// and also gives the car's direction, 1 or -1, in each cell.
func (c *Car) eitherWay(x, forwards Series) (Fit, Series) {
	direction := forwards.Map(func(float64) float64 { return 1 })
	plain := Line(x, forwards)
	surelyForwards := slices.Clone(x)
	for _, move := range c.reversible {
		copy(surelyForwards[move.From:], unknown(move.Len()))
	}
	if len(c.reversible) == 0 {
		return plain, direction
	}
	sure := Line(surelyForwards, forwards)
	best, bestDirection := plain, direction
	// If all turns were in short moves, the sure cells do not tell the sign: try both.
	for _, sign := range []float64{1, -1} {
		turned := slices.Clone(direction)
		for _, move := range c.reversible {
			_, agreement, _ := x[move.From:move.To].Line(1, -sure.Zero).Times(forwards[move.From:move.To]).Moments()
			for i := move.From; i < move.To && agreement*sign < 0; i++ {
				turned[i] = -1
			}
		}
		if fit := Line(x, forwards.Times(turned)); fit.R2 > best.R2 {
			best, bestDirection = fit, turned
		}
	}
	return best, bestDirection
}

// SpeedFit is the law of a wheel's or the vehicle's speed: a line through the speed, at a small lag.
func (c *Car) SpeedFit(x Series) Fit {
	const longestLag = PerSecond // of a damped speedometer or a phone
	x, speed := x.Smooth(turningCells), c.Speed.Smooth(turningCells)
	best := Line(x, speed)
	for _, step := range []int{1, -1} {
		for lag := step; lag*step <= longestLag; lag += step {
			fit := Line(x.Later(lag), speed)
			if fit.R2 <= best.R2 {
				break
			}
			best = fit
		}
	}
	return best
}

// DistanceFit is the law of a distance: its CountRate follows the speed.
func (c *Car) DistanceFit(rate Series) Fit { return Line(rate, c.Speed.Smooth(countingCells)) }

// AccelerationFit is the law of the longitudinal acceleration: it follows the slope of the speed.
// The second result is that slope with the sign that the car's direction gives it.
func (c *Car) AccelerationFit(x Series) (Fit, Series) {
	fit, direction := c.eitherWay(x.Smooth(speedingCells), c.Acceleration)
	return fit, c.Acceleration.Times(direction)
}

// QuickFit is how x follows the quick changes of an acceleration, which hills do not disturb.
func QuickFit(x, acceleration Series) Fit {
	return Line(x.Smooth(speedingCells).Slope(PerSecond), acceleration.Slope(PerSecond))
}

// Inertia is the seconds that a series would need to cross its range at its fastest.
// A car's mass gives its speed several; an engine, a pedal or a steering wheel needs about one.
func Inertia(s Series) float64 {
	low, high := s.Range()
	fastest := s.Slope(speedingCells).Map(math.Abs).Quantile(0.99)
	if fastest == 0 {
		return 0
	}
	return (high - low) / fastest
}
