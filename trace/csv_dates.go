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

// rebase makes dated times count from the drive's start.
func (t *timeline) rebase(drive *Drive) {
	if t.dated {
		whole, fraction := float64(drive.Start.Unix()), float64(drive.Start.Nanosecond())/1e9
		for i := range t.times {
			t.times[i] = t.times[i] - whole - fraction
		}
	}
}
