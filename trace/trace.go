// Package trace holds a drive in the form that analysis needs: each message's
// frames as columns, and each reference as a series.
package trace

import (
	"encoding/binary"

	"github.com/actt-pcap/actt-pcap/can"
)

// Trace is the frames of one ID and one length, in order of time.
type Trace struct {
	ID     can.ID
	FD     bool
	Length int // bytes
	// Times is in seconds from the start of the drive, and never falls.
	Times []float64
	// Words[w][i] is bytes 8w to 8w+7 of frame i as a big-endian number, padded with zeros.
	Words [][]uint64
	// Numbers is each frame's number in its file, or nil where nobody asked for it.
	Numbers []uint32
	// Files is the index of each frame's file. It is nil without Numbers, and where all are of the first.
	Files []uint16
	// Others is the ID's frames of other lengths than the commonest, a trace for each length.
	Others []*Trace
}

// New makes an empty trace for payloads of that many bytes.
func New(id can.ID, length int) *Trace {
	return &Trace{ID: id, FD: length > can.MaxClassicLength, Length: length, Words: make([][]uint64, (length+7)/8)}
}

// Len is the number of frames.
func (t *Trace) Len() int { return len(t.Times) }

// Append adds a frame of the trace's length.
func (t *Trace) Append(time float64, data []byte) {
	t.Times = append(t.Times, time)
	for w := range t.Words {
		var word [8]byte
		copy(word[:], data[8*w:])
		t.Words[w] = append(t.Words[w], binary.BigEndian.Uint64(word[:]))
	}
}

// Payload writes frame i over buffer, growing it if need be, and returns it.
func (t *Trace) Payload(i int, buffer []byte) []byte {
	buffer = buffer[:0]
	for _, column := range t.Words {
		buffer = binary.BigEndian.AppendUint64(buffer, column[i])
	}
	return buffer[:t.Length]
}

// Select makes a trace of the frames with these indexes, which must rise.
func (t *Trace) Select(frames []int) *Trace {
	chosen := &Trace{ID: t.ID, FD: t.FD, Length: t.Length, Times: pick(t.Times, frames)}
	for _, column := range t.Words {
		chosen.Words = append(chosen.Words, pick(column, frames))
	}
	if t.Numbers != nil {
		chosen.Numbers = pick(t.Numbers, frames)
	}
	if t.Files != nil {
		chosen.Files = pick(t.Files, frames)
	}
	return chosen
}

func pick[T any](column []T, indexes []int) []T {
	picked := make([]T, len(indexes))
	for i, index := range indexes {
		picked[i] = column[index]
	}
	return picked
}

// Slice is frames from up to but not including to. It shares the trace's memory.
func (t *Trace) Slice(from, to int) *Trace {
	part := &Trace{ID: t.ID, FD: t.FD, Length: t.Length, Times: t.Times[from:to:to]}
	for _, column := range t.Words {
		part.Words = append(part.Words, column[from:to:to])
	}
	if t.Numbers != nil {
		part.Numbers = t.Numbers[from:to:to]
	}
	if t.Files != nil {
		part.Files = t.Files[from:to:to]
	}
	return part
}

// Flips counts, for each payload bit by its DBC number, the frames in which it
// differs from the frame before.
func (t *Trace) Flips() []int {
	flips := make([]int, 8*t.Length)
	for w, column := range t.Words {
		for shift, count := range countFlips(column) {
			if bit := 64*w + ((63 - shift) ^ 7); bit < len(flips) {
				flips[bit] = count
			}
		}
	}
	return flips
}

// countFlips counts in lanes of four bits, sixteen to a word. It empties them into
// lanes of a byte, and those into the counts, before they can overflow.
func countFlips(column []uint64) (counts [64]int) {
	const (
		nibbleOnes, lowNibbles       = 0x1111111111111111, 0x0F0F0F0F0F0F0F0F
		nibbleCapacity, byteCapacity = 15, 255
	)
	for from := 1; from < len(column); {
		var lanes [8]uint64
		for end := min(from+byteCapacity, len(column)); from < end; {
			var a, b, c, d uint64
			before, words := column[from-1], column[from:min(from+nibbleCapacity, end)]
			for _, word := range words {
				changed := word ^ before
				a, b, c, d = a+changed&nibbleOnes, b+changed>>1&nibbleOnes, c+changed>>2&nibbleOnes, d+changed>>3&nibbleOnes
				before = word
			}
			for bit, nibbles := range [4]uint64{a, b, c, d} {
				lanes[bit] += nibbles & lowNibbles
				lanes[bit+4] += nibbles >> 4 & lowNibbles
			}
			from += len(words)
		}
		for shift := range counts {
			counts[shift] += int(lanes[shift%8] >> (shift &^ 7) & 0xFF)
		}
	}
	return counts
}
