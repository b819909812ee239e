package measure

import (
	"math"

	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/dbc"
	"github.com/actt-pcap/actt-pcap/trace"
)

// Slip is a way in which a counter's value is not the one after its last.
type Slip uint8

// The slips. The first four are a recorder's or a bus's doing, or a code; the last two are the sender's.
const (
	Dropped     Slip = iota + 1 // there was time for the frames between
	Duplicate                   // the frame before, once more
	Late                        // the frame that an earlier gap lacked
	Unavailable                 // all ones, where that is none of the counter's values
	Repeat                      // it stands still
	Jump                        // anything else
)

// Step is a frame in which a counter slips.
type Step struct {
	Slip Slip
	// Frame is an index into Frames of the signal.
	Frame     int
	Got, Want uint64
}

const (
	// duplicateSpacing is the frames that must lie between two duplicates that come at the
	// sender's pace. A bus error makes one now and then; a sender that repeats does so more often.
	duplicateSpacing = 100
	// pacingFrames is how many it takes to find the pace of a message without a cycle time.
	pacingFrames = 8
	// latestFrame is how many frames a late one may follow its gap by.
	latestFrame = 4
	// spareKept is the share of a delay that still counts one frame later.
	spareKept = 0.875
)

// Steps gives the frames in which a counter does not take its step, and why. The cycle is its message's in seconds, or 0.
func Steps(t *trace.Trace, s *dbc.Signal, cycle float64, untimed bool) []Step {
	if s.Counter == nil || s.Counter.Modulus == 0 {
		return nil
	}
	return NewWalk(s, cycle, untimed).Steps(Frames(t, s), 0)
}

// Walk follows a counter through its frames, which can come in several traces.
// The dissector's counter.lua follows the same rules.
type Walk struct {
	counter dbc.Counter
	field   can.Field
	untimed bool

	// index counts the frames before the one at hand. The one just before has this value, time and payload.
	index   int
	last    uint64
	time    float64
	payload []uint64
	// unjudged is the last frame in which any gap is taken for dropped frames.
	unjudged int
	pace     pace
	// spare is the seconds by which the last frames came later than their steps
	// explain. After a stall a recorder gives old frames first, and then skips to live ones.
	spare float64
	// lastEcho is the last frame that was a copy at once, and lastRepeat the last other one in which it stood still.
	lastEcho, lastRepeat int
	// slip is the last one, with its index as its Frame.
	slip Step
}

// NewWalk takes a signal that has a counter, and its message's cycle in seconds, or 0.
func NewWalk(s *dbc.Signal, cycle float64, untimed bool) *Walk {
	// An adapter may begin with a frame that it had kept from earlier, and it takes some more to find a pace.
	w := &Walk{counter: *s.Counter, field: s.Field, untimed: untimed, unjudged: pacingFrames, lastEcho: -1, lastRepeat: -duplicateSpacing - 1}
	if cycle > 0 && s.When == nil {
		w.pace.add(cycle)
		w.unjudged = 1
	}
	return w
}

// Steps goes on through frames that all hold the counter, and whose times count from that many seconds.
func (w *Walk) Steps(t *trace.Trace, offset float64) (steps []Step) {
	if t.Len() == 0 {
		return nil
	}
	column := t.Column(w.field)
	for i, time := range t.Times {
		raw, want, elapsed := column.Raw(i), w.counter.Next(w.last), time+offset-w.time
		switch {
		case w.index == 0:
			w.last = raw
		case raw == want:
			w.takeStep(raw, elapsed)
		default:
			slip := w.takeSlip(raw, elapsed, raw == w.last && w.isSameFrame(t, i))
			if slip == Late && len(steps) > 0 {
				steps[len(steps)-1].Slip = Dropped
			}
			steps, w.slip = append(steps, Step{slip, i, raw, want}), Step{slip, w.index, raw, want}
		}
		w.index, w.time = w.index+1, time+offset
	}
	w.payload = w.payload[:0]
	for _, words := range t.Words {
		w.payload = append(w.payload, words[t.Len()-1])
	}
	return steps
}

func (w *Walk) isSameFrame(t *trace.Trace, i int) bool {
	for n, words := range t.Words {
		if i > 0 && words[i] != words[i-1] || i == 0 && (n >= len(w.payload) || words[0] != w.payload[n]) {
			return false
		}
	}
	return true
}

func (w *Walk) takeStep(raw uint64, elapsed float64) {
	w.last, w.spare = raw, max(0, float64(spareKept*w.spare)+elapsed-w.pace.mean)
	if w.pace.steps == 0 || !IsSilence(elapsed, w.pace.mean) {
		w.pace.add(elapsed)
	}
}

func (w *Walk) takeSlip(raw uint64, elapsed float64, sameFrame bool) Slip {
	// A gateway or a second adapter echoes a frame within a share of its pace, or in so many seconds while that is not known.
	const echoShare, echoSeconds = 0.25, 0.001
	if raw == w.field.Mask() && raw-w.counter.First >= w.counter.Modulus {
		w.unjudged = w.index + 1
		return Unavailable
	}
	isSoon := elapsed < echoShare*w.pace.mean || w.pace.steps == 0 && elapsed < echoSeconds
	if sameFrame && isSoon && !w.untimed && w.index > w.lastEcho+1 {
		w.lastEcho, w.spare = w.index, w.spare+elapsed
		return Duplicate
	}
	slip := w.explain(raw, elapsed, sameFrame)
	switch slip {
	case Late:
		return Late
	case Duplicate:
		w.spare += elapsed
	case Dropped:
		w.pace.distrust()
		// After a silence the next frame can be the first live one.
		if w.spare = 0; IsSilence(elapsed, w.pace.mean) {
			w.unjudged = max(w.unjudged, w.index+1)
		}
	}
	if raw == w.last {
		w.lastRepeat = w.index
	}
	w.last = raw
	return slip
}

func (w *Walk) explain(raw uint64, elapsed float64, sameFrame bool) Slip {
	switch {
	case sameFrame && w.index-w.lastRepeat > duplicateSpacing:
		return Duplicate
	case raw == w.last && w.pace.steps == 0 && w.index > pacingFrames: // It has never stepped.
		return Repeat
	case w.index <= w.unjudged, w.untimed && raw != w.last,
		!w.untimed && w.pace.explains(stepsBetween(w.counter, w.last, raw), elapsed+w.spare):
		return Dropped
	case w.isLate(raw):
		return Late
	case raw == w.last:
		return Repeat
	}
	return Jump
}

// isLate reports whether the last slip skipped just this value. With three values or fewer, counting down looks the same.
func (w *Walk) isLate(raw uint64) bool {
	gap := w.slip
	return w.counter.Modulus > 3 && (gap.Slip == Dropped || gap.Slip == Jump) &&
		gap.Want == raw && gap.Got == w.counter.Next(raw) && w.index-gap.Frame <= latestFrame
}

// stepsBetween is the fewest steps that take a counter to a value other than its next. It need not be
// whole, since a recorder that keeps every other frame makes a counter's step look twice its size.
func stepsBetween(counter dbc.Counter, from, to uint64) float64 {
	modulus, step, distance := float64(counter.Modulus), float64(counter.Step), float64(to)-float64(from)
	if to < counter.First || to-counter.First >= counter.Modulus {
		return math.Inf(1)
	}
	if step > modulus/2 { // It counts down.
		step, distance = modulus-step, -distance
	}
	if distance -= modulus * math.Floor(distance/modulus); distance <= step {
		distance += modulus
	}
	return distance / step
}

// pace is a running mean of the seconds that a counter's step takes, and of how far they stray from that.
type pace struct{ steps, mean, stray float64 }

func (p *pace) add(seconds float64) {
	const memory = 32 // steps
	p.steps = min(p.steps+1, memory)
	p.mean += (seconds - p.mean) / p.steps
	p.stray += (math.Abs(seconds-p.mean) - p.stray) / p.steps
}

// distrust allows for a while that a recorder which drops frames stamps the others late.
func (p *pace) distrust() { p.stray = max(p.stray, p.mean/4) }

// explains reports whether there was time for that many steps. After a silence a counter may start anywhere.
func (p *pace) explains(steps, elapsed float64) bool {
	const strays = 3 // of the mean, which few timestamps pass
	// A gap of a whole round passes for one slow step, so the mean errs on the long side.
	return IsSilence(elapsed, p.mean) || !math.IsInf(steps, 0) &&
		(steps-0.5)*(p.mean-p.stray) <= elapsed*(1+CycleTolerance)+strays*p.stray
}

// WentRound is false for a guess of which learning did not show the lowest and the highest value, so that its modulus is unproven.
func WentRound(signal *dbc.Signal) bool {
	c, seen := signal.Counter, signal.Seen
	if seen == nil || !signal.IsGuess() {
		return true
	}
	stride := float64(min(c.Step, c.Modulus-c.Step))
	return seen.Max-seen.Min+2*stride > float64(c.Modulus)
}
