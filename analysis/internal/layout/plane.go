package layout

import "math/bits"

// plane is a set of a sample's frames, 64 to a word.
type plane []uint64

func newPlane(frames int) plane { return make(plane, (frames+63)/64) }

func (p plane) set(frame int) { p[frame/64] |= 1 << (frame % 64) }

func (p plane) has(frame int) bool { return p[frame/64]>>(frame%64)&1 != 0 }

func (p plane) add(other plane) {
	for w := range p {
		p[w] |= other[w]
	}
}

// appendFrames appends the frames in rising order.
func (p plane) appendFrames(frames []int) []int {
	for w, word := range p {
		for ; word != 0; word &= word - 1 {
			frames = append(frames, 64*w+bits.TrailingZeros64(word))
		}
	}
	return frames
}
