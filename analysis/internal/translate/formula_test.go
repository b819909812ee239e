package translate

import (
	"math"
	"testing"

	"github.com/actt-pcap/actt-pcap/dbc"
)

func TestMatchesGetTheMakersLayoutAndFormula(t *testing.T) {
	for _, c := range []struct {
		name, place          string
		scale, offset        float64
		low, high            float64 // what the drive shows
		resolution, min, max float64 // of the reference
	}{
		{"speed in town", "23|16@0+", 0.01, 0, 0, 45, 1, 0, 255},
		{"speed in town, Intel", "16|16@1+", 0.01, 0, 0, 45, 1, 0, 255},
		{"as wide as the reference", "28|13@0+", 2, 0, 700, 3000, 0.25, 0, 16383.75},
		{"a scale that is not round", "7|16@0+", 0.78125, 0, 700, 3000, 0.25, 0, 16383.75},
		{"the reference's own step", "7|8@0+", 100.0 / 255, 0, 0, 30, 100.0 / 255, 0, 100},
		{"constant ones on top", "15|8@0+", 1, -40, 90, 110, 1, -40, 215},
		{"constant ones that make the offset negative", "15|8@0+", 0.75, -48, 55, 90, 1, -40, 215},
		{"zero at mid-range", "7|16@0+", 0.1, -3276.8, 10, 200, 0.5, -3000, 3000},
		{"signed, but never negative", "7|16@0-", 0.1, 0, 0, 200, 1, -3000, 3000},
		{"signed, and always negative", "7|16@0-", 0.1, 0, -200, -10, 1, -3000, 3000},
	} {
		t.Run(c.name, func(t *testing.T) {
			w := newWorld(2, 150)
			value := w.wander(c.low, c.high, 4)
			w.broadcast(c.place, value.scaled(1/c.scale, -c.offset/c.scale))
			r := w.poll("value", value, c.resolution)
			r.Unit, r.Min, r.Max = "unit", c.min, c.max
			wantFormula(t, w.run().Verdicts[0], c.place, c.scale, c.offset)
		})
	}
}

func TestAnOddScaleIsNotRounded(t *testing.T) {
	w := newWorld(1, 120)
	number := w.wander(0, 60000, 4)
	w.broadcast("7|16@0+", number)
	w.poll("value", number.scaled(0.01013, 0), 0.1)
	wantFormula(t, w.run().Verdicts[0], "7|16@0+", 0.01013, 0)
}

func TestACoarseFieldMatchesOnlyAReferenceWithItsSteps(t *testing.T) {
	w := newWorld(1, 120)
	slope := w.wander(0, 6, 4)
	w.broadcast("7|8@0+", slope)
	w.poll("slope", slope.scaled(6.7, 0), 1)
	wantKind(t, w.run().Verdicts[0], dbc.KindRelated, nil)
	stepped := w.poll("stepped", func(t float64) float64 { return 6.7 * math.Round(slope(t)) }, 1)
	wantKind(t, w.run().Verdicts[0], dbc.KindMatch, stepped)
}

func TestAnECUMayCutOffTheFraction(t *testing.T) {
	w := newWorld(1, 120)
	road := w.wander(-30, 60, 6)
	speed := quantity(func(t float64) float64 { return max(road(t), 0) })
	w.broadcast("7|16@0+", speed.scaled(100, 0))
	w.poll("speed", func(t float64) float64 { return math.Floor(speed(t)) }, 1)
	wantFormula(t, w.run().Verdicts[0], "7|16@0+", 0.01, 0)
}

func TestConstantLowBitsCompleteARoundField(t *testing.T) {
	w := newWorld(1, 120)
	rpm := w.wander(700, 3000, 4)
	w.broadcast("0|16@1+", func(t float64) float64 { return 4 * math.Round(rpm(t)) })
	w.poll("rpm", rpm, 0.25)
	wantFormula(t, w.run().Verdicts[0], "0|16@1+", 0.25, 0)
}

func TestWideningTakesOnlySpareBits(t *testing.T) {
	w := newWorld(1, 120)
	speed := w.wander(0, 40, 4)
	frames := w.record(8, 0.05, slot{field("7|16@0+"), speed.scaled(100, 0)})
	w.offer(frames, field("7|16@0+"))
	w.candidates[0].Free = func(bit int) bool { return bit != 5 }
	r := w.poll("speed", speed, 1)
	r.Unit, r.Max = "km/h", 255
	if v := w.run().Verdicts[0]; v.Kind != dbc.KindMatch || v.Field.Contains(5) {
		t.Errorf("got %+v", v)
	}
}

func TestAReferenceCorrectsBoundariesAndSign(t *testing.T) {
	const truth = "5|12@0+" // with a number above it, in bits 7 and 6, and a flag below, in bit 9
	for _, c := range []struct {
		name   string
		signed bool
		given  []string
	}{
		{"a noisy low bit cut off", false, []string{"5|11@0+", "10|1@0+"}},
		{"split at the byte", false, []string{"5|6@0+", "15|6@0+"}},
		{"the top bit cut off", false, []string{"4|11@0+", "5|1@0+"}},
		{"a flag joined below", false, []string{"5|13@0+"}},
		{"a flag joined above", false, []string{"6|13@0+"}},
		{"a number joined above", false, []string{"7|14@0+"}},
		{"read as signed", false, []string{"5|12@0-"}},
		{"read as unsigned", true, []string{"5|12@0+"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			w := newWorld(1, 200)
			place, smooth := withSign(field(truth), c.signed), w.wander(0, 4000, 8)
			if c.signed {
				smooth = smooth.scaled(1, -2000)
			}
			number := quantity(func(t float64) float64 { return math.Round(smooth(math.Floor(t))) })
			frames := w.record(8, 0.05, slot{place, number},
				slot{field("7|2@0+"), w.wander(0, 3, 5)}, slot{field("9|1@0+"), w.wander(0, 1, 1)})
			for _, given := range c.given {
				w.offer(frames, field(given))
			}
			w.poll("value", number.scaled(0.5, 0), 0.5)
			matches := 0
			for _, v := range w.run().Verdicts {
				if v.Kind == dbc.KindMatch {
					wantFormula(t, v, place.String(), 0.5, 0)
					matches++
				}
			}
			if matches != 1 {
				t.Errorf("got %d matches", matches)
			}
		})
	}
}
