package paper

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/actt-pcap/actt-pcap/trace"
)

// block is how many samples are multiplied at a time: a run's worth stays in the cache.
const block = 256

// resampler interpolates a message's bits to a reference's times. It keeps its
// memory from one reference to the next.
type resampler struct {
	// Sample i lies the share shares[i] of the way from before[w][i] to after[w][i], for each word w.
	before, after [][]uint64
	shares        []float64
	// centred is the reference's values less their mean.
	centred []float64
	result  moments
	// The current block: its moving bits by word, and a column for each bit of the run.
	moving  []uint64
	columns []column
}

func (s *resampler) reset(t *trace.Trace, reference *trace.Reference) {
	n := len(reference.Times)
	s.before, s.after = resized(s.before, len(t.Words)), resized(s.after, len(t.Words))
	for w := range t.Words {
		s.before[w], s.after[w] = resized(s.before[w], n), resized(s.after[w], n)
	}
	s.shares, s.moving = resized(s.shares, n), resized(s.moving, len(t.Words))
	frame, stride := 0, 0
	for i, time := range reference.Times {
		// Polling is steady, so the last stride is a good guess at this one.
		found := frameAt(t.Times, time, frame+stride)
		frame, stride = found, found-frame
		next := frame
		if s.shares[i] = 0; time > t.Times[frame] && frame+1 < t.Len() {
			next++
			s.shares[i] = (time - t.Times[frame]) / (t.Times[next] - t.Times[frame])
		}
		for w, column := range t.Words {
			s.before[w][i], s.after[w][i] = column[frame], column[next]
		}
	}
	s.centre(reference.Values)
}

// resized keeps what a slice held before, as far as its capacity goes.
func resized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// frameAt is the last frame at or before that time, or else the first.
func frameAt(times []float64, time float64, guess int) int {
	frame := min(guess, len(times)-1)
	for frame > 0 && times[frame] > time {
		frame--
	}
	for frame+1 < len(times) && times[frame+1] <= time {
		frame++
	}
	return frame
}

func (s *resampler) centre(values []float64) {
	var sum float64
	for _, value := range values {
		sum += value
	}
	m := &s.result
	m.mean, m.variance = sum/float64(len(values)), 0
	s.centred = resized(s.centred, len(values))
	for i, value := range values {
		s.centred[i] = value - m.mean
		m.variance += float64(s.centred[i] * s.centred[i])
	}
}

// moments sums up a run's bits. The result is valid until the next call.
func (s *resampler) moments(first, bits int) *moments {
	m := &s.result
	m.reach = longestIn(bits)
	m.means, m.covariances, m.gram = resized(m.means, bits), resized(m.covariances, bits), resized(m.gram, bits*m.reach)
	clear(m.means)
	clear(m.covariances)
	clear(m.gram)
	s.columns = resized(s.columns, bits)
	for from := 0; from < len(s.shares); from += block {
		s.addBlock(first, from, min(from+block, len(s.shares)))
	}
	// So far means holds sums, of bits counted from their first sample.
	n := float64(len(s.shares))
	for i := range bits {
		for j := i; j < min(bits, i+m.reach); j++ {
			*m.between(i, j) -= m.means[i] * m.means[j] / n
		}
		m.means[i] = m.means[i]/n + s.origin(first+i)
	}
	return m
}

// origin is a bit's first sample. Counted from it, a bit that stands still is exactly 0.
func (s *resampler) origin(bit int) float64 {
	shift := 63 - bit%64
	a, b := int64(s.before[bit/64][0]>>shift&1), int64(s.after[bit/64][0]>>shift&1)
	return float64(a) + float64(float64(b-a)*s.shares[0])
}

func (s *resampler) addBlock(first, from, to int) {
	m, n := &s.result, to-from
	for w := first / 64; w <= (first+len(s.columns)-1)/64; w++ {
		s.moving[w] = differing(s.before[w][from:to], s.after[w][from:to])
	}
	reference := column{values: s.centred[from:to], sum: floats.Sum(s.centred[from:to])}
	for i := range s.columns {
		c, bit := &s.columns[i], first+i
		if shift := 63 - bit%64; s.moving[bit/64]>>shift&1 == 0 {
			c.values, c.sum = c.values[:0], (float64(s.before[bit/64][from]>>shift&1)-s.origin(bit))*float64(n)
		} else {
			c.values = resized(c.values, n)
			s.fill(c.values, bit, from)
			c.sum = floats.Sum(c.values)
		}
		m.means[i] += c.sum
		m.covariances[i] += c.dot(&reference, n)
		for k := max(0, i-m.reach+1); k <= i; k++ {
			*m.between(k, i) += c.dot(&s.columns[k], n)
		}
	}
}

// column is a block of samples. It has no values if they are all the same.
type column struct {
	values []float64
	sum    float64
}

func (c *column) dot(other *column, samples int) float64 {
	if len(c.values) == 0 || len(other.values) == 0 {
		return c.sum * other.sum / float64(samples)
	}
	return floats.Dot(c.values, other.values)
}

// differing is the bits that are not the same in all those words.
func differing(before, after []uint64) (bits uint64) {
	for i, word := range before {
		bits |= (word ^ before[0]) | (after[i] ^ before[0])
	}
	return bits
}

// fill gives a bit's samples from that one on, less its origin.
func (s *resampler) fill(values []float64, bit, from int) {
	before, after, shares := s.before[bit/64][from:][:len(values)], s.after[bit/64][from:][:len(values)], s.shares[from:][:len(values)]
	shift, origin := uint(63-bit%64)&63, s.origin(bit)
	// Looking a bit's values up is faster than converting them.
	start, slope := [4]float64{-origin, -origin, 1 - origin, 1 - origin}, [4]float64{0, 1, -1, 0}
	for i, share := range shares {
		pair := before[i]>>shift&1<<1 | after[i]>>shift&1
		values[i] = start[pair] + float64(slope[pair]*share)
	}
}
