package analysis

import (
	"fmt"
	"slices"

	"github.com/actt-pcap/actt-pcap/analysis/internal/integrity"
	"github.com/actt-pcap/actt-pcap/analysis/internal/layout"
	"github.com/actt-pcap/actt-pcap/analysis/internal/translate"
	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/dbc"
	"github.com/actt-pcap/actt-pcap/trace"
)

// This file makes a signal of each kind.

func counterSignal(t *trace.Trace, counter integrity.Counter) *Signal {
	s := newSignal(t, counter.Field, dbc.KindCounter, nil)
	s.Model.Counter, s.Proof, s.Boundaries = &counter.Rule, &Proof{counter.Held, counter.Frames}, Sure
	return describe(s, counterSentence(counter.Rule), proofSentence(s.Proof))
}

func checksumSignal(t *trace.Trace, checksum integrity.Checksum) *Signal {
	s := newSignal(t, checksum.Field, dbc.KindChecksum, nil)
	s.Model.Checksum, s.Proof, s.Boundaries = &checksum.Formula, &Proof{checksum.Held, checksum.Frames}, Sure
	return describe(s, checksum.Formula.Explain(), proofSentence(s.Proof))
}

func selectorSignal(t *trace.Trace, field can.Field) *Signal {
	s := newSignal(t, field, dbc.KindMultiplexer, nil)
	s.Model.Multiplexer, s.Boundaries = true, Likely
	return describe(s, "Selects which signals the frame carries.")
}

// pageConstantSignal is for bits that differ between pages but stand still within this one.
func pageConstantSignal(page *trace.Trace, field can.Field) *Signal {
	s := newSignal(page, field, dbc.KindUnknown, nil)
	s.Boundaries = Guess
	return describe(s, fmt.Sprintf("Meaning unknown: always %g on this page.", s.Model.Seen.Min), boundariesSentence(s))
}

func matchSignal(t *trace.Trace, field layout.Field, verdict translate.Verdict) *Signal {
	s := newSignal(t, verdict.Field, dbc.KindMatch, verdict.NotAvailable)
	// A wrong boundary that matters would have spoilt the fit.
	if s.Boundaries = certainty(field); s.Boundaries == Guess {
		s.Boundaries = Likely
	}
	follow(s, verdict)
	setScale(s.Model, verdict.Scale, verdict.Offset)
	s.Model.Unit = verdict.Reference.Unit
	return describe(s, fitSentence(s), boundariesSentence(s))
}

// rawSignal is a related or unknown signal, in the place to which its field has been widened.
func rawSignal(t *trace.Trace, field layout.Field, place can.Field, verdict translate.Verdict) *Signal {
	s := newSignal(t, place, verdict.Kind, field.NotAvailable)
	s.Boundaries = certainty(field)
	if field.Shape == layout.States {
		addStates(s.Model, t)
	}
	what := "Meaning unknown: " + shapePhrase(field.Shape, s.Model) + "."
	if verdict.Kind == dbc.KindRelated {
		follow(s, verdict)
		what = fitSentence(s)
	} else {
		s.Doubts = slices.Clone(verdict.Doubts)
	}
	if s.Boundaries == Guess {
		s.Doubts = append(s.Doubts, boundariesDoubt(field))
	}
	return describe(s, what, boundariesSentence(s))
}

func follow(s *Signal, v translate.Verdict) {
	s.Fit = &Fit{
		Reference: v.Reference.Key, Slope: v.Slope, Intercept: v.Intercept, R2: v.R2, Lag: v.Lag,
		Samples: v.Samples, RunnerUp: v.RunnerUp, RunnerUpR2: v.RunnerUpR2,
	}
	s.Model.Reference, s.Doubts = newReference(v.Reference, s.Fit), slices.Clone(v.Doubts)
}

// addStates gives a few-valued signal a value table, for its user to fill in.
func addStates(s *dbc.Signal, t *trace.Trace) {
	var values []uint64
	column := t.Column(s.Field)
	for i := range t.Len() {
		if raw := column.Raw(i); !slices.Contains(values, raw) {
			if len(values) == layout.MaxStates {
				return
			}
			values = append(values, raw)
		}
	}
	slices.Sort(values)
	var states []dbc.State
	for _, raw := range values {
		name, named := s.State(raw)
		if !named {
			name = fmt.Sprintf("state %d", raw)
		}
		states = append(states, dbc.State{Raw: int64(raw), Name: name})
	}
	s.States = states
}

// The grades' thresholds. docs/accuracy.md tells how often each grade is right.
const (
	sureProbability   = 0.99
	likelyProbability = 0.75
	// With few changes a probability is mostly its prior, however high it comes out.
	sureChanges   = 32
	likelyChanges = 4
)

func certainty(field layout.Field) Certainty {
	switch {
	case field.Shape == layout.Noise || field.Probability < likelyProbability || field.Changes < likelyChanges:
		return Guess
	case field.Shape == layout.States || field.Broken || field.Probability < sureProbability || field.Changes < sureChanges:
		return Likely
	default:
		return Sure
	}
}
