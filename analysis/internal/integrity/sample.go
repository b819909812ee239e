package integrity

import (
	"slices"

	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/checksum"
)

const (
	// spareRows is how many more payloads than moving bits a sample holds: they prove a fit.
	spareRows = 160
	// scanFactor bounds the frames that are looked at for each payload wanted.
	scanFactor = 8
	// maxSelectorLength is the most counter bits that choose a constant, as in AUTOSAR's profile 2.
	maxSelectorLength = 4
)

// sample is distinct payloads of a message: ordinary ones first, then those
// that show its rarely changing bits, which are likelier to be damaged.
type sample struct {
	*message
	rows [][]byte
	seen map[string]bool
}

func (m *message) newSample() *sample {
	s := &sample{message: m, seen: map[string]bool{}}
	wanted := m.moving.count() + spareRows
	var buffer []byte
	for i := range spread(m.Len(), scanFactor*wanted) {
		if buffer = m.Payload(i, buffer); s.add(buffer) && len(s.rows) == wanted {
			break
		}
	}
	s.addRareBits()
	return s
}

func (s *sample) add(payload []byte) bool {
	if s.seen[string(payload)] {
		return false
	}
	s.seen[string(payload)] = true
	s.rows = append(s.rows, slices.Clone(payload))
	return true
}

// addRareBits adds a frame for each moving bit that the rows so far hold constant.
func (s *sample) addRareBits() {
	unseen := slices.Clone(s.moving)
	for _, row := range s.rows {
		for i := range unseen {
			unseen[i] &^= row[i] ^ s.rows[0][i]
		}
	}
	for w, column := range s.Words {
		wanted, usual := wordOf(unseen, w), wordOf(s.rows[0], w)
		for i := 0; wanted != 0; i++ {
			if differing := column[i] ^ usual; differing&wanted != 0 {
				wanted &^= differing
				s.add(s.Payload(i, nil))
			}
		}
	}
}

// wordOf reads a payload as trace.Trace.Words does.
func wordOf(payload []byte, w int) (word uint64) {
	for i, b := range payload[8*w : min(8*w+8, len(payload))] {
		word |= uint64(b) << (56 - 8*i)
	}
	return word
}

// view is a sample whose rows are grouped by a selector. Rows of one group
// share a formula's start value, so it drops out of the difference between them.
type view struct {
	*sample
	// selector has no length where all rows are one group.
	selector can.Field
	// starts is the length of a table that the selector indexes.
	starts int
	// links joins each row to the last before it in its group.
	links []link
	// columns holds, for each moving bit, the links across which it changes.
	columns []vector
	// twins holds, for each moving bit, all that have the same column.
	twins [][]int
}

type link struct{ from, to []byte }

// views gives the ungrouped view, then one for each counter that could choose a constant.
func (s *sample) views() []*view {
	views := []*view{s.groupBy(can.Field{}, 1)}
	for _, c := range s.counters {
		selector, values, starts := c.Field, int(c.Rule.Modulus), int(c.Rule.First+c.Rule.Modulus)
		if selector.Length > maxSelectorLength {
			low, ok := fieldFrom(selector.Bit(0), maxSelectorLength, can.Motorola, s.Length)
			if !ok || c.Rule.Modulus%(1<<maxSelectorLength) != 0 {
				continue
			}
			selector, values, starts = low, 1<<maxSelectorLength, 1<<maxSelectorLength
		}
		if v := s.groupBy(selector, starts); len(s.rows)-len(v.links) >= values && len(views) < maxViews {
			views = append(views, v)
		}
	}
	return views
}

// maxViews bounds the work on a message that is full of counters.
const maxViews = 5

func (s *sample) groupBy(selector can.Field, starts int) *view {
	v := &view{sample: s, selector: selector, starts: starts}
	last := make([][]byte, starts)
	for _, row := range s.rows {
		group := v.group(row)
		if last[group] != nil {
			v.links = append(v.links, link{last[group], row})
		}
		last[group] = row
	}
	v.columns = make([]vector, 8*s.Length)
	for bit := range v.columns {
		if s.moving.has(bit) {
			v.columns[bit] = newVector(len(v.links))
			for i, l := range v.links {
				v.columns[bit][i/64] |= uint64((l.from[bit/8]^l.to[bit/8])>>(bit%8)&1) << (i % 64)
			}
		}
	}
	v.twins = twinsOf(v.columns)
	return v
}

func twinsOf(columns []vector) [][]int {
	var bits []int
	for bit, column := range columns {
		if column != nil {
			bits = append(bits, bit)
		}
	}
	slices.SortFunc(bits, func(a, b int) int { return slices.Compare(columns[a], columns[b]) })
	twins := make([][]int, len(columns))
	for first, end := 0, 0; first < len(bits); first = end {
		for end < len(bits) && slices.Equal(columns[bits[end]], columns[bits[first]]) {
			end++
		}
		for _, bit := range bits[first:end] {
			twins[bit] = bits[first:end]
		}
	}
	return twins
}

func (v *view) grouped() bool { return v.selector.Length > 0 }

func (v *view) group(row []byte) int {
	if !v.grouped() {
		return 0
	}
	return int(v.selector.Raw(row)) % v.starts
}

// difference is a-b in the arithmetic of an operation, on a field of that width.
func difference(operation checksum.Operation, a, b uint64, width int) uint64 {
	if operation == checksum.Sum {
		return (a - b) & (1<<width - 1)
	}
	return a ^ b
}
