package translate

import (
	"math"
	"testing"

	"github.com/actt-pcap/actt-pcap/dbc"
)

func wantOffset(t *testing.T, out Outcome, offset, within float64) {
	t.Helper()
	if c := out.Clocks[0]; !c.Found || c.File != "phone.csv" || math.Abs(c.Offset-offset) > within {
		t.Fatalf("want offset %.2f, got %+v: %v", offset, c, out.Advice)
	}
}

func TestANoisyGPSSpeedIsAligned(t *testing.T) {
	for seed, offset := range []float64{0, 7200.4, -31.7, -1.7e9} {
		w := newWorld(uint64(seed), 300)
		speed := w.wander(0, 90, 12)
		w.broadcast("7|16@0+", speed.scaled(100, 0))
		w.clutter(12)
		w.log("Altitude", w.wander(100, 200, 60), 1, offset)
		r := w.log("Speed", speed.plus(w.noise(1)), 1, offset)
		out := w.run()
		wantOffset(t, out, offset, 0.3)
		wantKind(t, out.Verdicts[0], dbc.KindMatch, r)
		wantFormula(t, out.Verdicts[0], "7|16@0+", 0.01, 0)
		wantNothing(t, out.Verdicts[1:])
		if aligned := out.Verdicts[0].Reference; aligned.OwnClock != "" || aligned.Times[0] < -10 || r.OwnClock == "" {
			t.Errorf("the outcome's reference starts at %v", aligned.Times[0])
		}
	}
}

func TestASwitchThatAPersonLoggedIsAligned(t *testing.T) {
	for _, period := range []float64{0.1, 1} {
		w := newWorld(1, 200)
		brake, hand := w.wander(0, 1, 5).above(0.7), w.wander(-0.3, 0.3, 2)
		w.broadcast("3|1@0+", brake)
		w.broadcast("3|1@0+", brake.scaled(-1, 1))
		w.clutter(12)
		w.log("Brake", func(t float64) float64 { return brake(t + hand(t)) }, period, 3600)
		out := w.run()
		wantOffset(t, out, 3600, 0.5)
		wantFormula(t, out.Verdicts[0], "3|1@0+", 1, 0)
		wantFormula(t, out.Verdicts[1], "3|1@0+", -1, 1)
	}
}

func TestASwitchMayBeLoggedOnlyWhenItChanges(t *testing.T) {
	w := newWorld(1, 200)
	brake := w.wander(0, 1, 5).above(0.7)
	w.broadcast("3|1@0+", brake)
	r := w.log("Brake", brake, 0.1, 500)
	kept := 1
	for i, v := range r.Values {
		if v != r.Values[kept-1] {
			r.Times[kept], r.Values[kept] = r.Times[i], v
			kept++
		}
	}
	r.Times, r.Values = r.Times[:kept], r.Values[:kept]
	out := w.run()
	wantOffset(t, out, 500, 0.5)
	wantFormula(t, out.Verdicts[0], "3|1@0+", 1, 0)
}

func TestAFileOfSeveralTripsIsAligned(t *testing.T) {
	w := newWorld(1, 200)
	speed := w.wander(0, 90, 10)
	w.broadcast("7|16@0+", speed.scaled(100, 0))
	earlier, r := w.log("Speed", w.wander(0, 90, 10), 1, 5e6), w.log("Speed", speed, 1, 0)
	r.Times, r.Values = append(earlier.Times, r.Times...), append(earlier.Values, r.Values...)
	w.drive.References = w.drive.References[1:]
	wantOffset(t, w.run(), 0, 0.3)
}

func TestAnotherDrivesFileIsLeftOut(t *testing.T) {
	for seed := range uint64(8) {
		w := newWorld(seed, 120)
		w.clutter(40)
		w.log("Speed", w.wander(0, 90, 12), 1, 0)
		w.log("Brake", w.wander(0, 1, 15).above(0.7), 1, 0)
		w.log("Distance", func(t float64) float64 { return 12 * t }, 1, 0)
		out := w.run()
		if out.Clocks[0].Found || len(out.References) > 0 {
			t.Errorf("seed %d: got %+v", seed, out.Clocks)
		}
		wantNothing(t, out.Verdicts)
		wantSentence(t, out.Advice, "phone.csv was left out", "--reference-offset")
	}
}

func TestARepeatedPatternHasNoOneOffset(t *testing.T) {
	w := newWorld(1, 300)
	lap := w.wander(0, 90, 3)
	speed := quantity(func(t float64) float64 { return lap(math.Mod(t+1000, 100)) })
	w.broadcast("7|16@0+", speed.scaled(100, 0))
	w.log("Speed", speed, 1, 0)
	wantSentence(t, w.run().Advice, "several offsets")
}
