package physics

import (
	"math"
	"slices"

	"github.com/actt-pcap/actt-pcap/dbc"
	"github.com/actt-pcap/actt-pcap/internal/motion"
)

const (
	// An engine idles at leastIdle or more of the highest speed that it reaches.
	leastIdle = 0.07
	// leastGeared is how much of the time an engine keeps in step with the car, even through a torque converter.
	leastGeared = 0.1
)

// shaft is a field that keeps in step with the car at some ratios.
type shaft struct {
	*candidate
	motion.Gearing
}

func (s *search) findVehicleSpeedAndEngine() {
	shafts := s.shafts()
	s.findEngine(shafts)
	s.findVehicleSpeed(slices.ContainsFunc(shafts, func(sh shaft) bool { return len(sh.Gears) > 1 }))
	s.findGear(shafts)
}

// mayTurn reports whether a field could be a shaft's speed other than the wheels': finely measured, and not negative.
func (s *search) mayTurn(c *candidate, speeds motion.Series) bool {
	low, _ := c.probe.Range()
	return c.isSmooth() && c.isFine() && low >= 0 && c.sign == nil && !s.taken(c) &&
		motion.Line(c.probe, speeds).R2 < sameSpeed && (c.quantity == "" || c.quantity == dbc.EngineSpeed)
}

// shafts is the fields that could be the engine's speed or the gearbox's input's, the most closely geared first.
func (s *search) shafts() (shafts []shaft) {
	speeds := s.probed(s.car.Speed)
	candidates := slices.DeleteFunc(slices.Clone(s.candidates), func(c *candidate) bool { return !s.mayTurn(c, speeds) })
	for _, t := range ranked(candidates, s.geared) {
		if t.R2 < leastGeared {
			break
		}
		if gearing := s.car.Gearing(t.series()); len(gearing.Gears) > 0 {
			shafts = append(shafts, shaft{t.candidate, gearing})
		}
	}
	return shafts
}

// geared is the share of the time in which a field keeps in step with the car, as a fit.
func (s *search) geared(c *candidate) motion.Fit {
	return motion.Fit{R2: s.car.Geared(c.series())}
}

// An engine's lowest speed while the car creeps is steadyIdle of its idle or more, and never under
// coldIdle: a cold engine idles faster, and a clutch pulls it down.
const steadyIdle, coldIdle = 0.8, 0.55

// idling is the field's lowest value while the car creeps, as a share of its usual one while the car stands.
// It is 0 if it does not turn then. A gearbox's input stops with the car, unless it is in neutral.
// An engine that is switched off does not count.
func (s *search) idling(c *candidate) float64 {
	series := c.series()
	_, high := series.Range()
	standing := series.Where(func(i int) bool { return s.car.Stands(i) && series[i] > 0 })
	cells, _, deviation := standing.Moments()
	idle := standing.Quantile(0.5)
	if cells < motion.PerSecond/2 || deviation == 0 || idle < leastIdle*high {
		return 0
	}
	return series.Where(func(i int) bool { return s.car.Speed[i] < s.car.Top/10 && series[i] > 0 }).Quantile(0.03) / idle
}

func (s *search) idles(c *candidate) bool { return s.idling(c) >= coldIdle }

func (s *search) findEngine(shafts []shaft) {
	if s.named(dbc.EngineSpeed) != nil || len(shafts) == 0 {
		return
	}
	input := shafts[0]
	engine := input.candidate
	if s.idling(engine) < steadyIdle {
		driver, doubtful := s.driverOf(engine)
		switch {
		case driver != nil && (len(input.Gears) > 1 || s.idles(driver)):
			engine = driver
		case doubtful || driver != nil || !s.idles(engine) && (s.stood || len(input.Gears) < 2):
			return
		}
	}
	driven := engine != input.candidate
	if engine = s.quickestCopy(engine); engine.isOpen() {
		var trials []trial
		for _, sh := range shafts {
			trials = append(trials, trial{sh.candidate, motion.Fit{R2: sh.Share}})
		}
		f := s.add(trial{engine, s.geared(engine)}, dbc.EngineSpeed, s.speedBasis, trials)
		if driven {
			f.rival = trial{}
			f.law, f.Fit, f.basis = motion.LawDrives, motion.Line(engine.series().Where(s.car.Moves), input.series()), append(f.basis, input.candidate)
		}
	}
}

// quickestCopy prefers the engine's own message to a slower one that repeats it.
func (s *search) quickestCopy(engine *candidate) *candidate {
	const sooner = 0.7 // of the period
	for _, c := range s.open((*candidate).isFine) {
		if c.frames.Period < sooner*engine.frames.Period && engine.repeats(c) &&
			math.Abs(s.geared(c).R2-s.geared(engine).R2) < leastGeared {
			engine = c
		}
	}
	return engine
}

// repeats reports whether the candidate is a quicker one's copy, which may be as old as its own period.
func (c *candidate) repeats(quick *candidate) bool {
	const worthLook = 0.9
	if fit := motion.Line(quick.probe, c.probe); fit.R2 < worthLook || fit.Slope < 0 {
		return false
	}
	cells := int(math.Ceil(c.frames.Period * motion.PerSecond))
	slow, source := c.series().Smooth(cells/2), quick.series().Smooth(cells/2)
	for lag := range cells + 1 {
		if motion.Line(source, slow.Later(lag)).R2 >= copyFit {
			return true
		}
	}
	return false
}

// driverOf is the engine that drives a gearbox's input through a converter or a clutch: it stays near it,
// jumps with it at a shift, and runs ahead of it under power. Doubtful tells that a field came close to that.
func (s *search) driverOf(input *candidate) (driver *candidate, doubtful bool) {
	const (
		mostBehind, mostAhead     = 0.75, 2.5 // times the usual ratio
		leastLikeness, lessGeared = 0.45, 0.9
	)
	speeds := s.probed(s.car.Speed)
	rolling := func(i int) bool { return s.car.Speed[i] > s.car.Top/4 }
	candidates := s.open(func(c *candidate) bool {
		return s.mayTurn(c, speeds) && !c.overlaps(input) && motion.Line(c.probe, input.probe).Slope > 0
	})
	for _, t := range ranked(candidates, func(c *candidate) motion.Fit { return motion.Line(c.series().Where(rolling), input.series()) }) {
		ratio := t.series().Over(input.series()).Where(rolling)
		usual := ratio.Quantile(0.5)
		if s.geared(t.candidate).R2 > lessGeared*s.geared(input).R2 || ratio.Quantile(0.02) < mostBehind*usual || ratio.Quantile(0.98) > mostAhead*usual {
			continue
		}
		steps := motion.Line(t.series().Slope(motion.PerSecond/2).Where(rolling), input.series().Slope(motion.PerSecond/2))
		slip := motion.Line(ratio, s.car.Acceleration)
		likeness := min(t.Correlation(), steps.Correlation())
		if likeness >= leastLikeness && (s.stood && s.idling(t.candidate) >= max(coldIdle, s.idling(input)) || !s.stood && slip.Slope > 0) {
			return t.candidate, false
		}
		doubtful = doubtful || t.Correlation() >= leastLikeness/2
	}
	return nil, doubtful
}
