package trace

import (
	"math/bits"

	"github.com/actt-pcap/actt-pcap/can"
)

// Column reads one field from a trace's frames without copying them.
type Column struct {
	high, low []uint64 // the words with the field's most and least significant bits
	// A field that spans two words has other places in each. So they are joined into
	// one, with the places fromHigh, and a rotation to the left by turn brings the field down.
	fromHigh uint64
	turn     int
	// sign is the top bit of a signed field, or 0.
	mask, sign uint64
	intel      bool
}

// Column gives access to a field that fits the trace.
func (t *Trace) Column(f can.Field) Column {
	top, bottom := f.Bit(f.Length-1), f.Bit(0)
	c := Column{high: t.Words[top/64], low: t.Words[bottom/64], mask: f.Mask()}
	if c.intel = f.Order == can.Intel && top/8 != bottom/8; c.intel {
		shift := bottom % 64
		c.turn, c.fromHigh = -shift, bits.ReverseBytes64(1<<shift-1)
	} else {
		shift := 63 - (bottom^7)%64
		c.turn, c.fromHigh = -shift, 1<<shift-1
	}
	if f.Signed {
		c.sign = 1 << (f.Length - 1)
	}
	return c
}

// Raw is the field's bits in frame i. It is short enough for the compiler to inline, which its callers' loops rely on.
func (c *Column) Raw(i int) uint64 {
	word := c.low[i]&^c.fromHigh | c.high[i]&c.fromHigh
	if c.intel {
		word = bits.ReverseBytes64(word)
	}
	return bits.RotateLeft64(word, c.turn) & c.mask
}

// NextChange gives the first frame after from, and before to, in which the field is not what it is in from. It is to if there is none.
func (c *Column) NextChange(from, to int) int {
	places := bits.RotateLeft64(c.mask, -c.turn)
	if c.intel {
		places = bits.ReverseBytes64(places)
	}
	low, high := c.low[from:to], c.high[from:to]
	inLow, inHigh, lowWas, highWas := places&^c.fromHigh, places&c.fromHigh, low[0], high[0]
	for i, word := range low {
		if (word^lowWas)&inLow|(high[i]^highWas)&inHigh != 0 {
			return from + i
		}
	}
	return to
}

// Extremes gives the first frames in which the field has its lowest and its highest number, and
// the bits of it that move, among the frames from up to but not including to. There must be one.
func (c *Column) Extremes(from, to int) (lowest, highest int, moving uint64) {
	// With its sign bit turned over, a signed number sorts as an unsigned one does.
	first := c.Raw(from) ^ c.sign
	least, most, size := first, first, 1<<placeBits
	if c.mask>>(64-placeBits) != 0 { // It leaves no room for a place.
		size = 1
	}
	lowest, highest = from, from
	// Once it has been all zeros and all ones, there is nothing more to find.
	for at := from; at < to && most-least != c.mask; at += size {
		low, high := at, at
		if size > 1 {
			var moved uint64
			low, high, moved = c.nearExtremes(at, min(at+size, to))
			moving |= moved
		}
		if rank := c.Raw(low) ^ c.sign; rank < least {
			least, lowest = rank, low
		}
		if rank := c.Raw(high) ^ c.sign; rank > most {
			most, highest = rank, high
		}
		moving |= c.Raw(at) ^ c.sign ^ first
	}
	return lowest, highest, moving
}

// placeBits hold a frame's place among those that nearExtremes compares.
const placeBits = 8

// nearExtremes is Extremes for a few frames. It runs for every signal in every frame, so it has Raw's
// constants in registers, and puts each frame's place under its number to compare both without a branch.
func (c *Column) nearExtremes(from, to int) (lowest, highest int, moving uint64) {
	const places = 1<<placeBits - 1
	low, high := c.low[from:to], c.high[from:to]
	fromHigh, turn, mask, sign, intel := c.fromHigh, c.turn+placeBits, c.mask<<placeBits, c.sign<<placeBits, c.intel
	least := (c.Raw(from) ^ c.sign) << placeBits
	first, most := least, least^places
	for i, word := range low {
		if word ^= (word ^ high[i]) & fromHigh; intel {
			word = bits.ReverseBytes64(word)
		}
		key := bits.RotateLeft64(word, turn)&mask ^ sign | uint64(i)
		least, most, moving = min(least, key), max(most, key^places), moving|(key^first)
	}
	return from + int(least&places), from + int(^most&places), moving >> placeBits
}
