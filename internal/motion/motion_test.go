package motion

import (
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/actt-pcap/actt-pcap/trace"
)

var nan = math.NaN()

func sampled(cells int, f func(seconds float64) float64) Series {
	s := make(Series, cells)
	for i := range s {
		s[i] = f(float64(i) / PerSecond)
	}
	return s
}

func TestAGapSpreadsOnlyAsFarAsItsReach(t *testing.T) {
	s := Series{1, 2, 3, nan, 5, 6, 7, 8}
	for name, c := range map[string]struct{ got, want Series }{
		"smooth":  {s.Smooth(1), Series{nan, 2, nan, nan, nan, 6, 7, nan}},
		"slope":   {s.Slope(1), Series{nan, 10, nan, nan, nan, 10, 10, nan}},
		"later":   {s.Later(2), Series{3, nan, 5, 6, 7, 8, nan, nan}},
		"earlier": {s.Later(-6), Series{nan, nan, nan, nan, nan, nan, 1, 2}},
	} {
		if diff := cmp.Diff(c.want, c.got, cmpopts.EquateNaNs()); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}

func steady(from, to, period float64) (times []float64) {
	for time := from; time < to; time += period {
		times = append(times, time)
	}
	return times
}

func TestTheGridLeavesOutPausesAndBoundsALongDrive(t *testing.T) {
	paused := append(steady(0, 10.01, 0.1), steady(600, 610.01, 0.1)...)
	g := NewGrid([]*trace.Trace{{Times: paused}})
	if g.Len() != 201 || !math.IsNaN(g.Time(100)) || math.Abs(g.Time(101)-600.05) > 1e-6 {
		t.Errorf("%d cells, and the pause lies between %g and %g", g.Len(), g.Time(99), g.Time(101))
	}
	day := NewGrid([]*trace.Trace{{Times: steady(0, 86400, 1)}})
	if last := day.Time(day.Len() - 1); day.Len() > mostCells+2*windowCells || last < 80000 {
		t.Errorf("a day has %d cells, up to %g s", day.Len(), last)
	}
	if empty := NewGrid([]*trace.Trace{{Times: []float64{3}}, {}}); empty.Len() != 0 {
		t.Errorf("one frame gives %d cells", empty.Len())
	}
}

func TestACountKeepsItsRateThroughAnyModulus(t *testing.T) {
	times := steady(0, 20, 0.02)
	frames := NewGrid([]*trace.Trace{{Times: times}}).Frames(times)
	for _, modulus := range []float64{15, 255, 256, 1e6} {
		rate := frames.CountRate(func(i int) float64 { return math.Mod(float64(i), modulus) }, 1)
		if low, high := rate.Range(); low < 49 || high > 51 {
			t.Errorf("modulo %g the rate is %g to %g, want 50", modulus, low, high)
		}
	}
}

func TestACountsLeapIsNoSpeed(t *testing.T) {
	times := steady(0, 60, 0.01)
	frames := NewGrid([]*trace.Trace{{Times: times}}).Frames(times)
	for leapAt := 3000; leapAt < 3010; leapAt++ {
		rate := frames.CountRate(func(i int) float64 { return float64(i/10 + 12*min(i/leapAt, 1)) }, 1)
		if low, high := rate.Range(); low < 9.5 || high > 10.5 || len(rate.Known()) < len(rate)*9/10 {
			t.Errorf("with a leap in frame %d the rate is %g to %g in %d cells, want 10", leapAt, low, high, len(rate.Known()))
		}
	}
}

func TestAxlesTellATurnFromSlip(t *testing.T) {
	const cells = 60 * PerSecond
	speed := sampled(cells, func(s float64) float64 { return 20 + 10*math.Sin(s/3) })
	car := NewCar(speed)
	turn := sampled(cells, func(s float64) float64 { return 3 * math.Pow(math.Sin(s/5), 5) })
	wider := turn.Times(turn).Over(speed).Line(1.5, 0)
	wheel := func(side float64, extra Series) Series {
		return speed.With(turn, func(v, d float64) float64 { return v + side*d/2 }).With(extra, func(v, e float64) float64 { return v + e })
	}
	none := make(Series, cells)
	// Rear left, front right, front left, rear right.
	got := car.Axles([]Series{wheel(-1, none), wheel(1, wider), wheel(-1, wider), wheel(1, none)})
	if !cmp.Equal(got.Pairs, [][2]int{{2, 1}, {0, 3}}) || !got.HasFront || Line(got.Sides, turn).R2 < 0.99 {
		t.Errorf("pairs are %v, front known %v", got.Pairs, got.HasFront)
	}
	spinning := speed.With(car.Acceleration, func(v, a float64) float64 { return v * (1 + max(a, 0)/30) })
	if got := car.Axles([]Series{spinning, spinning, speed, speed}); got.Pairs != nil {
		t.Errorf("slip passes for a turn: %v", got.Pairs)
	}
}

func TestYawRateHasTheOtherSignInReverse(t *testing.T) {
	const cells = 50 * PerSecond
	backwards := func(s float64) bool { return s < 10 }
	speed := sampled(cells, func(s float64) float64 {
		if backwards(s) {
			return 8 * math.Abs(math.Sin(s*math.Pi/10))
		}
		return 30 * math.Abs(math.Sin((s-10)*math.Pi/40))
	})
	car := NewCar(speed)
	car.Turn = speed.Times(sampled(cells, func(s float64) float64 { return math.Cos(s/4) / 5 }))
	yaw := car.Turn.Times(sampled(cells, func(s float64) float64 {
		if backwards(s) {
			return -7
		}
		return 7
	})).Line(1, 2048)
	if fit, _ := car.YawFit(yaw); fit.R2 < 0.999 || math.Abs(fit.Slope-7) > 0.1 || math.Abs(fit.Zero-2048) > 0.1 {
		t.Errorf("got %+v", fit)
	}
}
