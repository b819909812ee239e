package integrity

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/dbc"
	"github.com/actt-pcap/actt-pcap/trace"
)

const period = 0.01

// layout is a made-up message. A field without length is absent.
type layout struct {
	id                can.ID
	length            int
	order             can.ByteOrder
	checksum, counter can.Field
	rule              dbc.Counter
	compute           func(data []byte) uint64
	signals           []signal
	taken             []can.Field
}

// signal is a smooth wave with some noise.
type signal struct {
	field                           can.Field
	middle, swing, pace, phase, hum float64
}

func newLayout(r *rand.Rand, length int) *layout {
	return &layout{id: can.ID(r.IntN(can.MaxStandard)), length: length, order: can.ByteOrder(r.IntN(2))}
}

// place takes a free field, which starts at a multiple of align.
func (l *layout) place(r *rand.Rand, length, align int, wanted func(can.Field) bool) can.Field {
	var free []can.Field
	for f := range fieldsOf(length, align, l.length) {
		if first, end := f.Bytes(); (f.Order == l.order || end == first+1) && wanted(f) && !slices.ContainsFunc(l.taken, f.Overlaps) {
			free = append(free, f)
		}
	}
	if len(free) == 0 {
		return can.Field{}
	}
	l.taken = append(l.taken, free[r.IntN(len(free))])
	return l.taken[len(l.taken)-1]
}

func anywhere(can.Field) bool { return true }

func (l *layout) atEdge(f can.Field) bool {
	first, end := f.Bytes()
	return first == 0 || end == l.length
}

// addSignals fills much of what is free with numbers, states and flags.
func (l *layout) addSignals(r *rand.Rand) {
	for i := range 2 + min(l.length, 24)/2 {
		length := []int{1, 2, 3, 8, 10, 12, 16}[r.IntN(7)]
		if i < 2 {
			length = 8 + r.IntN(5)
		}
		if f := l.place(r, length, 1, anywhere); f.Length > 0 {
			top := float64(f.Mask())
			l.signals = append(l.signals, signal{
				field: f, middle: top / 2, swing: top * (0.2 + 0.3*r.Float64()),
				pace: 0.002 + 0.02*r.Float64(), phase: 7 * r.Float64(), hum: float64(length/8) * r.Float64(),
			})
		}
	}
}

func protectedLayout(r *rand.Rand, f family, length int) *layout {
	l := newLayout(r, length)
	where := anywhere
	if f.edgeOnly || f.classic && length > can.MaxClassicLength {
		where = l.atEdge
	}
	align := min(f.width, 8)
	if f.width == 12 {
		align = 4
	}
	l.checksum = l.place(r, f.width, align, where)
	l.counter, l.rule = l.place(r, 4, 4, anywhere), dbc.Counter{Modulus: 15 + r.Uint64N(2), Step: 1}
	l.addSignals(r)
	l.compute = f.rule(r, l)
	return l
}

// record gives that many frames, after losing a share of them.
func (l *layout) record(r *rand.Rand, frames int, lost float64) *trace.Trace {
	t := trace.New(l.id, l.length)
	count := l.rule.First
	for tick := 0; t.Len() < frames; tick++ {
		data := make([]byte, l.length)
		for _, s := range l.signals {
			value := s.middle + s.swing*math.Sin(s.phase+s.pace*float64(tick)) + s.hum*r.NormFloat64()
			s.field.Put(data, uint64(min(max(math.Round(value), 0), float64(s.field.Mask()))))
		}
		if l.counter.Length > 0 {
			count = l.rule.Next(count)
			l.counter.Put(data, count)
		}
		if l.compute != nil {
			l.checksum.Put(data, l.compute(data))
		}
		if r.Float64() >= lost {
			t.Append(period*(float64(tick)+0.1*r.Float64()), data)
		}
	}
	return t
}

// series makes a message whose payloads a function fills in.
func series(length, frames int, fill func(i int, data []byte)) *trace.Trace {
	t := trace.New(0x123, length)
	for i := range frames {
		data := make([]byte, length)
		fill(i, data)
		t.Append(period*float64(i), data)
	}
	return t
}

func noise(r *rand.Rand, length, frames int) *trace.Trace {
	return series(length, frames, func(_ int, data []byte) {
		for i := range data {
			data[i] = byte(r.Uint32())
		}
	})
}

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 0)) }

func findIn(t *trace.Trace) Findings { return Find([]*trace.Trace{t})[0] }
