package trace

import (
	"math"
	"slices"
	"strings"

	"github.com/actt-pcap/actt-pcap/trace/internal/cell"
)

func (t *timeline) readMoments(drive *Drive) {
	c := t.column
	moments := make([]cell.Moment, len(c.cells))
	for i, content := range c.cells {
		moments[i], _ = cell.ParseMoment(content) // what cannot be read has neither date nor clock
	}
	usual := moments[len(moments)/2]
	t.dated, t.ofDay, t.coarse = usual.HasDate, !usual.HasDate, usual.Coarse
	if t.dated {
		t.readDates(moments, monthComesFirst(moments, drive))
		return
	}
	// A spreadsheet shows a time with fractions as minutes and seconds, which start again every hour.
	period := float64(day)
	if strings.Count(c.cells[len(c.cells)/2], ":") == 1 {
		period = hour
	}
	before := math.NaN()
	for i, m := range moments {
		if !m.HasClock || m.HasDate {
			continue
		}
		if !math.IsNaN(before) {
			m.Clock += period * math.Round((before-m.Clock)/period)
		}
		t.times[c.rows[i]], before = m.Clock, m.Clock
	}
}

func (t *timeline) readDates(moments []cell.Moment, monthFirst bool) {
	for i, m := range moments {
		if midnight, ok := m.Midnight(monthFirst); ok && m.HasDate {
			t.times[t.column.rows[i]] = midnight + m.Clock
		}
	}
}

// monthComesFirst decides on dates such as 01/02/2025. It takes the order in
// which more of them exist, then that in which they lie closer together, then
// that which is nearer to the drive. Only the first two change the series.
func monthComesFirst(moments []cell.Moment, drive *Drive) bool {
	faultsOf := func(monthFirst bool) []float64 {
		impossible, low, high := 0.0, math.Inf(1), math.Inf(-1)
		for _, m := range moments {
			if midnight, ok := m.Midnight(monthFirst); ok {
				low, high = min(low, midnight), max(high, midnight)
			} else {
				impossible++
			}
		}
		return []float64{impossible, high - low, math.Abs(low - float64(drive.Start.Unix()))}
	}
	return slices.Compare(faultsOf(true), faultsOf(false)) < 0
}

// rebase makes dates count from the drive's start, and times of day from its
// start on whichever day is nearest. A time that starts near 0:00 is a stopwatch's.
func (t *timeline) rebase(drive *Drive) {
	start := float64(drive.Start.Unix())
	if !t.dated {
		first := t.times[slices.IndexFunc(t.times, func(time float64) bool { return !math.IsNaN(time) })]
		if !t.ofDay || first < hour {
			return
		}
		start = math.Mod(start, day)
		start += day * math.Trunc((first-start)/(day/2+1))
	}
	fraction := float64(drive.Start.Nanosecond()) / 1e9
	for i := range t.times {
		t.times[i] = t.times[i] - start - fraction
	}
}

// spread shares each second out among its rows, where a log has several a second but no fractions.
func (t *timeline) spread() {
	if t.falls > 0 || 2*t.rises >= len(t.times) || slices.ContainsFunc(t.times, func(time float64) bool { return math.Mod(time, 1) > 0 }) {
		return
	}
	for from := 0; from < len(t.times); {
		to := from + 1
		for to < len(t.times) && t.times[to] == t.times[from] {
			to++
		}
		for i := from + 1; i < to; i++ {
			t.times[i] += float64(i-from) / float64(to-from)
		}
		from = to
	}
}
