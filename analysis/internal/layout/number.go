package layout

// What it costs, in bits, to say that a number is of a rarer sort.
const (
	signedCost   = 3 // 6 to 22% of wide signals are signed
	wrappingCost = 4 // odometers and angles are rarer still
	noisyCost    = 2 // one number in four is mostly noise
)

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
