package integrity

import (
	"math/bits"

	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/checksum"
)

// Where four 14-bit numbers fill a frame, a checksum has to make do with the
// spare two bits of each word. It is then stored in pieces, and counts the numbers' set bits.
const (
	pieceLength = 2
	wordLength  = 16
)

// tryBitCounts gives the pieces of a count of set bits.
func (v *view) tryBitCounts() (found []reading) {
	if v.grouped() || v.Length != can.MaxClassicLength {
		return nil
	}
	for piece := range fieldsOf(pieceLength, pieceLength, v.Length) {
		if !v.moving.hasAll(piece) {
			continue
		}
		counted := make(bitMask, v.Length)
		for bit := range 8 * v.Length {
			if bit%wordLength/pieceLength != piece.Bit(0)%wordLength/pieceLength {
				counted.add(bit)
			}
		}
		if r, ok := v.fitBitCount(piece, counted); ok && v.proves(r, 0) {
			found = append(found, r)
		}
	}
	return found
}

func (v *view) fitBitCount(piece can.Field, counted bitMask) (reading, bool) {
	mask := wordOf(counted, 0)
	// Either piece may be inverted, or have one bit inverted, which comes to a negated sum.
	for _, form := range []struct{ weight, shift int }{{1, 0}, {-1, 0}, {1, pieceLength}, {-1, pieceLength}} {
		for start := range 1 << (pieceLength + form.shift) {
			if !mostlyHolds(len(v.rows), func(i int) bool {
				sum := start + form.weight*bits.OnesCount64(wordOf(v.rows[i], 0)&mask)
				return uint64(sum>>form.shift)&piece.Mask() == piece.Raw(v.rows[i])
			}) {
				continue
			}
			f := checksum.Formula{Operation: checksum.Sum, Width: pieceLength, Starts: []uint64{uint64(start)}, Shift: form.shift}
			for bit := range 8 * v.Length {
				if counted.has(bit) {
					f.Terms = append(f.Terms, checksum.Bits(bit, 1, int64(form.weight)))
				}
			}
			// A start that is off by one gets most of a high piece right.
			r, ok := v.measure(reading{field: piece, formula: f, recipe: recipe{operation: checksum.Sum}})
			if ok && share(r.rowsHeld, len(v.rows)) >= leastFramesHeld {
				return r, true
			}
		}
	}
	return reading{}, false
}
