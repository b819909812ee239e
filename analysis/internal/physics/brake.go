package physics

import (
	"cmp"
	"math"
	"slices"

	"github.com/actt-pcap/actt-pcap/dbc"
	"github.com/actt-pcap/actt-pcap/internal/motion"
)

const (
	// dragging is the part of the time in which the car pulls for which a brake may still be on, as in a creep or on a hill.
	dragging = 0.15
	// switchFit is the least overlap of a switch with its effort. It closes before the pressure rises, so they never quite agree.
	switchFit = 0.7
	// loneFit is the least R² with the acceleration of an effort or a switch that lacks the other.
	loneFit = 2 * pedalFit
)

// braking is the pedals that are pressed as a brake is: whenever the car slows briskly, and hardly as it pulls.
func braking(pedals []pedal) []pedal {
	return slices.DeleteFunc(slices.Clone(pedals), func(p pedal) bool {
		return p.Slope >= 0 || p.Slowing < mostly || p.Pulling > dragging || p.Presses < 2
	})
}

// findBrake names an effort and a switch that agree. Either alone could be the engine's or the motor's braking.
func (s *search) findBrake(numbers, switches []pedal, flags []*candidate) {
	efforts, switches := braking(numbers), braking(switches)
	known := s.named(dbc.BrakeEffort)
	if known != nil {
		efforts = []pedal{s.asPedal(known)}
	}
	for _, effort := range efforts {
		partners := switchesOf(effort, switches)
		switched := bestFit(partners) >= switchFit
		if known == nil {
			if !s.isBrakeEffort(effort, switched) {
				continue
			}
			s.add(effort.trial(), dbc.BrakeEffort, s.speedBasis, trialsOf(efforts)).zero = math.Round(effort.Rest)
		}
		if switched && s.named(dbc.BrakeSwitch) == nil {
			s.addBrakeSwitches(partners, effort.candidate, flags)
		}
		return
	}
}

// switchesOf is the flags that are on while the effort is, with their overlap as their fit, the best first.
func switchesOf(effort pedal, switches []pedal) (trials []trial) {
	for _, flag := range switches {
		if flag.During(effort.pressed) >= mostly && !flag.overlaps(effort.candidate) {
			trials = append(trials, trial{flag.candidate, motion.Fit{R2: together(flag, effort)}})
		}
	}
	return bestFirst(trials)
}

func (s *search) isBrakeEffort(effort pedal, switched bool) bool {
	if effort.During(s.car.Moves) > mostly {
		return false // Its lowest value is no rest, but a passing dip.
	}
	// It must tell how hard the car is braked, and not only when.
	applied := effort.series().Smooth(motion.PerSecond / 2).Where(func(i int) bool { return effort.pressed(i) && s.car.Moves(i) })
	if dose := motion.Line(s.car.Acceleration, applied); dose.Slope >= 0 || dose.R2 < pedalFit {
		return false
	}
	// A motor's braking comes with the brake lights too, but it fades before the car stops.
	stops := effort.During(s.comesToRest) >= mostly
	if switched {
		return stops || s.named(dbc.EngineSpeed) != nil
	}
	return stops && effort.Pulling <= hardly && effort.Presses > 2 && effort.levels >= 2*fewestLevels && effort.R2 >= loneFit
}

// comesToRest reports whether a cell is in the last half second before the car stands.
func (s *search) comesToRest(cell int) bool {
	later := cell + motion.PerSecond/2
	return s.stood && later < len(s.car.Speed) && s.car.Moves(cell) && s.car.Stands(later)
}

// addBrakeSwitches names the first of the trials, and the flags that repeat it, as the brake lights do.
func (s *search) addBrakeSwitches(trials []trial, witness *candidate, flags []*candidate) {
	const sameTimes, worthLook = 0.97, 0.5
	first := s.asPedal(trials[0].candidate)
	var copies []trial
	if first.Presses > 2 {
		// A slow message shows a switch so late that it may have failed as a pedal of its own.
		alike := slices.DeleteFunc(slices.Clone(flags), func(c *candidate) bool {
			return c.frames.Period > slowestPeriod || motion.Line(c.probe, first.probe).R2 < worthLook
		})
		copies = ranked(alike, func(c *candidate) motion.Fit { return motion.Fit{R2: togetherBetweenChanges(first, s.asPedal(c))} })
		copies = slices.DeleteFunc(copies, func(t trial) bool { return t.R2 < sameTimes })
	}
	rivals := slices.DeleteFunc(slices.Clone(trials), func(t trial) bool {
		return slices.ContainsFunc(copies, func(other trial) bool { return other.candidate == t.candidate })
	})
	leader := s.addBrakeSwitch(trials[0], append(slices.Clip(s.speedBasis), witness), rivals)
	for _, t := range copies {
		if !s.taken(t.candidate) {
			s.addBrakeSwitch(t, []*candidate{leader.candidate}, nil).law = motion.LawRepeats
		}
	}
}

// togetherBetweenChanges lets two switches differ near the first one's changes, since each message comes at its own time.
func togetherBetweenChanges(first, other pedal) float64 {
	steady := first.Pressed.Smooth(int(math.Ceil(max(first.frames.Period, other.frames.Period) * motion.PerSecond)))
	other.Pressed = other.Pressed.Where(func(i int) bool { return steady[i] == 0 || steady[i] == 1 })
	return together(first, other)
}

func (s *search) addBrakeSwitch(flag trial, basis []*candidate, rivals []trial) *finding {
	f := s.add(flag, dbc.BrakeSwitch, basis, rivals)
	f.states = []dbc.State{{Raw: 0, Name: motion.Released}, {Raw: 1, Name: motion.Pressed}}
	// Many makers send a switch with its opposite, as a code of two bits.
	for _, c := range s.candidates {
		if c.overlaps(flag.candidate) && c.changingBits().Length == 2 && !c.field.Signed {
			code := s.reread(c, c.changingBits())
			if fit := motion.Line(code.probe, flag.probe); code.levels == 2 && fit.Cells > 0 && !slices.ContainsFunc(s.findings[:len(s.findings)-1], func(other *finding) bool { return other.overlaps(code) }) {
				f.candidate = code
				f.states[0].Raw, f.states[1].Raw = int64(math.Round(fit.Zero)), int64(math.Round(fit.Zero+fit.Slope))
				slices.SortFunc(f.states, func(a, b dbc.State) int { return cmp.Compare(a.Raw, b.Raw) })
			}
		}
	}
	return f
}

// findLoneBrakeSwitch is for a bus without an effort.
func (s *search) findLoneBrakeSwitch(switches []pedal, flags []*candidate) {
	if accelerator := s.named(dbc.Accelerator); accelerator != nil && s.named(dbc.BrakeSwitch) == nil {
		if trials := s.loneBrakeSwitches(switches, accelerator); len(trials) > 0 {
			s.addBrakeSwitches(trials, accelerator, flags)
		}
	}
}

// loneBrakeSwitches is the flags that take turns with the accelerator, the best first. Their rivals are the flags for a released
// accelerator, for fuel cut off and for a motor's braking: but a brake is off for part of the coasting, and on as the car stops.
func (s *search) loneBrakeSwitches(switches []pedal, accelerator *candidate) (trials []trial) {
	series := accelerator.series()
	rest, _ := series.Range()
	coasting := func(i int) bool { return series[i] <= rest && s.car.Moves(i) }
	pressing := func(i int) bool { return series[i] > rest }
	for _, p := range braking(switches) {
		fit := motion.Line(s.car.Acceleration.Where(coasting), p.series().Smooth(motion.PerSecond/2))
		takesTurns := p.During(pressing) <= hardly && p.During(coasting) <= mostly && fit.Slope < 0 && fit.R2 >= pedalFit
		often, closely := p.Presses > 2, fit.R2 >= loneFit
		proven := p.During(s.comesToRest) >= mostly && (often || closely) || often && closely && s.named(dbc.EngineSpeed) != nil
		if takesTurns && proven && !s.taken(p.candidate) {
			trials = append(trials, trial{p.candidate, fit})
		}
	}
	return bestFirst(trials)
}
