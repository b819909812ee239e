// Package physics names signals by the laws that a car's motion obeys.
//
// It needs no diagnostics: the car's signals vouch for each other. A
// candidate is a field with one way to read it. A finding is a candidate that
// a law has named; its basis is the findings that the law's prediction came
// from, and its rival the candidate that came nearest.
//
// The search starts from the speed, which four wheels or an odometer prove.
// The speed predicts the distance, the acceleration and the engine's speed,
// and the wheels' differences predict the turns. The best fit is never enough:
// each quantity also has a test that its lookalikes fail, and a manoeuvre that
// the drive must hold. Package motion has the laws themselves.
package physics

import (
	"slices"

	"github.com/actt-pcap/actt-pcap/analysis/internal/naming"
	"github.com/actt-pcap/actt-pcap/dbc"
	"github.com/actt-pcap/actt-pcap/internal/motion"
	"github.com/actt-pcap/actt-pcap/trace"
)

// Drive is a drive that has been cut into fields.
type Drive struct {
	Parts []*naming.Part
	// Labels is what other sources have named.
	Labels []*naming.Label
	// References may hold a speed, which gives the scales.
	References []*trace.Reference
	// Marks may tell left from right.
	Marks []trace.Mark
}

// Outcome is what the laws taught.
type Outcome struct {
	Claims []naming.Claim
	// Advice is sentences on the manoeuvres that would name more.
	Advice []string
	// Groups is the sets of fields that move together.
	Groups []Group
}

// search is the state of one inference.
type search struct {
	Drive
	grid       *motion.Grid
	probes     []int
	cache      *seriesCache
	candidates []*candidate
	findings   []*finding

	// car is nil until the speed is proven. It is in km/h if speedScale is known.
	car *motion.Car
	// speedBasis and turnBasis are the signals that the car's speed and turn come from.
	speedBasis, turnBasis []*candidate
	speedScale            scale
	wheelsFound           []*wheels
	// zeroAssumed tells that nothing shows the zero of the speed.
	zeroAssumed bool
	// onRollers tells that one axle turned and the other did not, so that the body stood.
	onRollers bool
	// stood tells that the drive holds a standstill.
	stood bool
	// left is 1 or -1 if marks tell that the car's Turn is positive to the left or to the right, and else 0.
	left float64
}

// Infer names what the drive proves.
func Infer(drive Drive) Outcome {
	s := newSearch(drive)
	moved := s.findSpeed()
	if moved {
		s.findVehicleSpeedAndEngine()
	}
	if moved && !s.onRollers {
		s.findTurning()
		s.findPedals()
		s.findAcceleration()
	} else {
		s.findSteeringByRate()
	}
	return Outcome{Claims: s.claims(), Advice: s.advice(), Groups: s.groups()}
}

func newSearch(drive Drive) *search {
	var traces []*trace.Trace
	for _, part := range drive.Parts {
		if part.When == nil {
			traces = append(traces, part.Trace)
		}
	}
	s := &search{Drive: drive, grid: motion.NewGrid(traces), cache: new(seriesCache)}
	s.probes = probeCells(s.grid.Len())
	s.candidates = s.newCandidates()
	return s
}

// named is a signal of that quantity, whoever named it, or nil.
func (s *search) named(quantity dbc.Quantity) *candidate {
	for _, c := range s.candidates {
		if c.quantity == quantity && !s.taken(c) {
			return c
		}
	}
	for _, f := range s.findings {
		if f.quantity == quantity {
			return f.candidate
		}
	}
	return nil
}

// open is the wanted candidates that have no meaning yet.
func (s *search) open(wanted func(*candidate) bool) (open []*candidate) {
	for _, c := range s.candidates {
		if c.isOpen() && wanted(c) && !s.taken(c) {
			open = append(open, c)
		}
	}
	return open
}

func (s *search) taken(c *candidate) bool {
	for _, f := range s.findings {
		if f.overlaps(c) {
			return true
		}
	}
	return false
}

// sharesMessage reports whether a signal of the quantity is sent beside the candidate.
func (s *search) sharesMessage(c *candidate, quantity dbc.Quantity) bool {
	return slices.ContainsFunc(s.findings, func(f *finding) bool { return f.quantity == quantity && f.part == c.part }) ||
		slices.ContainsFunc(s.candidates, func(other *candidate) bool { return other.quantity == quantity && other.part == c.part })
}
