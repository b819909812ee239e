// Package mux finds multiplexed messages: those in which one field, the
// selector, tells what the other bits mean.
//
// Such bits are much like they were in the last frame of the same page, and
// unlike the frame just before.
package mux

import (
	"maps"
	"slices"

	"github.com/actt-pcap/actt-pcap/analysis/internal/bitset"
	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/trace"
)

const (
	// maxPages bounds the selectors that are tried. Cell voltages need the most, a few dozen.
	maxPages = 64
	// sampleFrames shows each of that many pages 16 times.
	sampleFrames = 1024
	// minVisits is how often the average page must come to show what stays the same in it.
	minVisits = 4
	// pageCost is in bits. Between selectors that explain the same, it picks the one with fewer pages.
	pageCost = 8
)

// Page is the frames in which the selector has one value.
type Page struct {
	Value uint64
	Trace *trace.Trace
}

// Find gives a message's selector, if it has one. The selector is one of the
// counters or lies among the free bits.
func Find(t *trace.Trace, free bitset.Set, counters []can.Field) (selector can.Field, found bool) {
	sample := middle(t)
	flips := sample.Flips()
	free = free.And(bitset.Moving(flips))
	best := 0.0
	for _, candidate := range append(regularFields(sample, flips, free), counters...) {
		pages := Pages(sample, candidate)
		if len(pages) < 2 || len(pages) > maxPages || len(pages)*minVisits > sample.Len() {
			continue
		}
		c := compare(sample, flips, pages, free.Without(bitset.Of(candidate)))
		if !c.convincing() {
			continue
		}
		// The selector's own bits are explained too, and its values usually count from 0 or 1.
		highest := pages[len(pages)-1].Value
		score := c.saved + c.costOf(bitset.Of(candidate).And(free)) - pageCost*float64(len(pages)) - float64(highest)
		if score > best {
			selector, found, best = candidate, true, score
		}
	}
	// A selector that takes many more values elsewhere in the drive is something else.
	return selector, found && distinct(t, selector) <= maxPages
}

// middle is a run of frames that avoids the start-up, if the trace is long enough.
func middle(t *trace.Trace) *trace.Trace {
	from := max(t.Len()-sampleFrames, 0) / 2
	return t.Slice(from, min(from+sampleFrames, t.Len()))
}

func distinct(t *trace.Trace, field can.Field) int {
	column, seen := t.Column(field), map[uint64]bool{}
	for i := 0; i < t.Len() && len(seen) <= maxPages; i++ {
		seen[column.Raw(i)] = true
	}
	return len(seen)
}

// Pages splits a trace by a selector, in the order of its values.
func Pages(t *trace.Trace, selector can.Field) []Page {
	column, frames := t.Column(selector), map[uint64][]int{}
	for i := range t.Len() {
		value := column.Raw(i)
		frames[value] = append(frames[value], i)
	}
	var pages []Page
	for _, value := range slices.Sorted(maps.Keys(frames)) {
		pages = append(pages, Page{Value: value, Trace: t.Select(frames[value])})
	}
	return pages
}

// Paged is those of the free bits whose meaning depends on the page. The others are common to all pages.
func Paged(t *trace.Trace, flips []int, pages []Page, free bitset.Set, order can.ByteOrder) bitset.Set {
	return compare(t, flips, pages, free.And(bitset.Moving(flips))).region(free, order)
}
