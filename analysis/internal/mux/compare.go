package mux

import (
	"math"

	"github.com/actt-pcap/actt-pcap/analysis/internal/bitset"
	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/trace"
)

const (
	// calmerBy is how many times less a bit must flip within pages to count as paged.
	calmerBy = 3
	// minPagedBits keeps a copy of the selector, or a second counter, from passing for pages.
	minPagedBits = 3
	// maxChecksumBits is the most that an unrecognised checksum can account for.
	maxChecksumBits = 16
	// unmovedShare is how often the paged bits must stand still while others
	// change, to show that they are no checksum. One of four bits does so one time in 16.
	unmovedShare = 0.25
)

// comparison is how bits flip from frame to frame, and within pages.
type comparison struct {
	pages         []Page
	frames        int
	flips         []int
	moving        bitset.Set
	paged, common bitset.Set // Bits that flip as often either way are in neither.
	// saved is how many bits shorter the paged bits' flips are to write down by page.
	saved float64
}

func compare(t *trace.Trace, flips []int, pages []Page, moving bitset.Set) comparison {
	c := comparison{pages: pages, frames: t.Len(), flips: flips, moving: moving}
	within := make([]int, len(flips))
	for _, page := range pages {
		for bit, count := range page.Trace.Flips() {
			within[bit] += count
		}
	}
	// A bit that tells one page from the others flips twice in every cycle.
	often := max(t.Len()/(len(pages)*maxDwell), 2*minVisits-1)
	for bit := range moving.All() {
		switch {
		case flips[bit] >= often && within[bit]*calmerBy < flips[bit]:
			c.paged.Add(bit)
			c.saved += c.flipCost(flips[bit]) - c.flipCost(within[bit])
		case flips[bit] < often || 4*flips[bit] < 3*within[bit]:
			c.common.Add(bit)
		}
	}
	return c
}

// flipCost is the bits that it takes to say in which frames a bit flips. It is
// capped at a half, since flipping in every frame is no calm.
func (c comparison) flipCost(flips int) float64 {
	if flips == 0 {
		return 0
	}
	share := min(float64(flips)/float64(c.frames), 0.5)
	return -float64(c.frames) * (share*math.Log2(share) + (1-share)*math.Log2(1-share))
}

func (c comparison) costOf(bits bitset.Set) (cost float64) {
	for bit := range bits.All() {
		cost += c.flipCost(c.flips[bit])
	}
	return cost
}

// convincing reports whether the paged bits hold signals. A checksum over a
// counter also depends on the page, but it moves whenever the rest does.
func (c comparison) convincing() bool {
	if count := c.paged.Len(); count < minPagedBits || count > maxChecksumBits {
		return count >= minPagedBits
	}
	rest := c.moving.Without(c.paged)
	var restMoved, unmoved, movedAlone int
	for _, page := range c.pages {
		for i := 1; i < page.Trace.Len(); i++ {
			pagedMoves, restMoves := moves(page.Trace, i, c.paged), moves(page.Trace, i, rest)
			switch {
			case restMoves && !pagedMoves:
				unmoved++
				restMoved++
			case restMoves:
				restMoved++
			case pagedMoves:
				movedAlone++
			}
		}
	}
	return unmoved >= minVisits && float64(unmoved) > unmovedShare*float64(restMoved) || movedAlone >= minVisits
}

func moves(t *trace.Trace, frame int, bits bitset.Set) bool {
	for w, column := range t.Words {
		if (column[frame]^column[frame-1])&bits[w] != 0 {
			return true
		}
	}
	return false
}

// region adds to the paged bits those that tell nothing themselves. A noisy low
// bit goes with the bit above it, and a constant one with its byte.
func (c comparison) region(free bitset.Set, order can.ByteOrder) bitset.Set {
	region, length := c.paged, len(c.flips)/8
	abovePaged := true
	for i := range length {
		index := i
		if order == can.Intel {
			index = length - 1 - i
		}
		inByte := bitset.Of(can.Field{Start: 8 * index, Length: 8, Order: can.Intel}).And(free)
		hasCommon := inByte.And(c.common).Len() > 0
		if hasPaged := inByte.And(c.paged).Len() > 0; hasPaged != hasCommon {
			abovePaged = hasPaged
		}
		for bit := 8*index + 7; bit >= 8*index; bit-- {
			switch {
			case !free.Has(bit):
			case c.paged.Has(bit) || c.common.Has(bit):
				abovePaged = c.paged.Has(bit)
			case c.moving.Has(bit) && abovePaged, !c.moving.Has(bit) && !hasCommon:
				region.Add(bit)
			}
		}
	}
	return region
}
