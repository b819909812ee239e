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
	// This is Raw with its constants in registers. It runs for every signal in every frame.
	low, high := c.low[from:to], c.high[from:to]
	fromHigh, turn, mask, sign, intel := c.fromHigh, c.turn, c.mask, c.sign, c.intel
	// With its sign bit turned over, a signed number sorts as an unsigned one does.
	first := c.Raw(from) ^ sign
	least, spread := first, uint64(0)
	for i, word := range low {
		if word ^= (word ^ high[i]) & fromHigh; intel {
			word = bits.ReverseBytes64(word)
		}
		rank := bits.RotateLeft64(word, turn)&mask ^ sign
		if moving |= rank ^ first; rank-least <= spread {
			continue
		}
		if rank < least {
			least, spread, lowest = rank, spread+least-rank, i
		} else {
			spread, highest = rank-least, i
		}
		if spread == mask { // It has been all zeros and all ones.
			break
		}
	}
	return from + lowest, from + highest, moving
}
