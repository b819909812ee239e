package capture

import (
	"cmp"
	"errors"
	"io"
	"runtime"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/actt-pcap/actt-pcap/can"
)

const (
	// firstDate is the year 2000. A clock that shows less counts from power-on or from the log's start.
	firstDate = 946684800 * int64(time.Second)
	// pause is put between drives whose real distance is unknown or huge. It is
	// long enough that nothing is interpolated or expected across it.
	pause = int64(time.Minute)
	// idSample is enough frames to meet every periodic message.
	idSample = 50_000
)

// outline is what the plan needs to know of a capture.
type outline struct {
	in          *input
	first, last int64
	// ids is a sample of each bus's IDs. It is empty for a capture with no frame.
	ids []idSet
}

type idSet map[can.ID]struct{}

func (s idSet) shared(other idSet) (count int) {
	for id := range s {
		if _, ok := other[id]; ok {
			count++
		}
	}
	return count
}

// plan reads several captures through, puts them on one time axis and pairs
// their buses. It returns those that have frames, by their start.
func plan(inputs []*input, keepClock bool) (ordered []*input, warnings []string, err error) {
	outlines, err := survey(inputs)
	if err != nil {
		return nil, nil, err
	}
	outlines = slices.DeleteFunc(outlines, func(o *outline) bool {
		if len(o.ids) == 0 {
			warnings = append(warnings, o.in.origin.name+": "+o.in.whyEmpty())
		}
		return len(o.ids) == 0
	})
	outlines = arrange(outlines, keepClock)
	for _, o := range outlines {
		ordered = append(ordered, o.in)
	}
	clashes, err := pairBuses(outlines)
	return ordered, append(warnings, clashes...), err
}

func survey(inputs []*input) ([]*outline, error) {
	outlines, errs := make([]*outline, len(inputs)), make([]error, len(inputs))
	// Pipes are drained side by side, or their writers would lose frames.
	var pipes, files errgroup.Group
	for _, in := range inputs {
		pipes.Go(in.origin.spool)
	}
	if err := pipes.Wait(); err != nil {
		return nil, err
	}
	files.SetLimit(runtime.GOMAXPROCS(0))
	for i, in := range inputs {
		files.Go(func() error {
			outlines[i], errs[i] = outlineOf(in)
			return errs[i]
		})
	}
	if files.Wait() != nil {
		// The first by position, so that the message does not depend on timing.
		return nil, cmp.Or(errs...)
	}
	return outlines, nil
}

func outlineOf(in *input) (*outline, error) {
	if err := in.begin(); err != nil {
		return nil, err
	}
	defer in.origin.read.Store(0)
	o := &outline{in: in}
	var f can.Frame
	for n := 0; ; n++ {
		if err := in.fill(); errors.Is(err, io.EOF) {
			return o, nil
		} else if err != nil {
			return nil, err
		}
		if in.take(&f); n == 0 {
			o.first = f.Time
		}
		o.last = max(o.last, f.Time)
		for int(f.Bus) >= len(o.ids) {
			o.ids = append(o.ids, idSet{})
		}
		if n < idSample {
			o.ids[f.Bus][f.ID] = struct{}{}
		}
	}
}

// arrange moves the captures onto one time axis, and sorts them by their start.
// Those with a date keep their places; the others follow in the order given.
func arrange(outlines []*outline, keepClock bool) []*outline {
	slices.SortStableFunc(outlines, func(a, b *outline) int { return cmp.Compare(a.rank(), b.rank()) })
	var shift, end int64
	var drive []*outline // the captures since the last change of shift
	for i, o := range outlines {
		follows := o.dated() && (keepClock || o.first+shift-end <= maxSilence) || o.runsBeside(drive)
		if i > 0 && !follows {
			shift, drive = end+pause-o.first, nil
		}
		drive = append(drive, o)
		o.in.shift, o.in.start = shift, o.first+shift
		end = max(end, o.last+shift)
	}
	slices.SortStableFunc(outlines, func(a, b *outline) int { return cmp.Compare(a.in.start, b.in.start) })
	return outlines
}

func (o *outline) dated() bool { return o.first >= firstDate }

func (o *outline) rank() int64 {
	if o.dated() {
		return o.first
	}
	return maxTime
}

// runsBeside reports whether a capture with no date shares the clock of those
// in a drive: it goes on where they end, or holds other IDs at the same time.
// A second drive with the clock started anew would hold the same IDs.
func (o *outline) runsBeside(drive []*outline) bool {
	near := false
	for _, other := range drive {
		if o.dated() || other.dated() || o.in.report.Untimed || other.in.report.Untimed {
			return false
		}
		if overlap(o.first, o.last, other.first, other.last) && o.sharesBusWith(other) {
			return false
		}
		near = near || o.first <= other.last+pause && other.first <= o.last+pause
	}
	return near
}

// sharesBusWith reports whether most IDs of one of the buses are on one of the other capture's.
func (o *outline) sharesBusWith(other *outline) bool {
	for _, ours := range o.ids {
		for _, theirs := range other.ids {
			if 2*ours.shared(theirs) > min(len(ours), len(theirs)) {
				return true
			}
		}
	}
	return false
}

// overlap reports whether two spans of time have more in common than the
// ragged edge between two parts of one recording.
func overlap(firstA, lastA, firstB, lastB int64) bool {
	edge := min(maxDisorder, (lastA-firstA)/2, (lastB-firstB)/2)
	return firstA+edge < lastB && firstB+edge < lastA
}

// concurrent reports whether two arranged captures were recorded at the same time.
func (o *outline) concurrent(other *outline) bool {
	return overlap(o.in.start, o.last+o.in.shift, other.in.start, other.last+other.in.shift)
}
