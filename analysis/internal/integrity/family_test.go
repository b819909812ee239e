package integrity

import (
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/actt-pcap/actt-pcap/can"
)

// A family is a maker's checksum. Each is written out here as its sender
// computes it, so that the tests owe nothing to the checksum package.
type family struct {
	name  string
	width int
	// rule gives the checksum of a payload whose own field is zero.
	rule func(r *rand.Rand, l *layout) func(data []byte) uint64
	// edgeOnly tells that the rule is symmetric, so that only its place shows which field is the checksum.
	edgeOnly bool
	// classic tells that the rule is looked for only at the ends of a longer payload.
	classic bool
}

func byteSum(data []byte) (sum uint64) {
	for _, b := range data {
		sum += uint64(b)
	}
	return sum
}

func nibbleSum(data []byte) (sum uint64) {
	for _, b := range data {
		sum += uint64(b>>4 + b&0xF)
	}
	return sum
}

func byteXor(data []byte) (xor byte) {
	for _, b := range data {
		xor ^= b
	}
	return xor
}

func crc(width int, polynomial, register uint64, reflected bool, data []byte) uint64 {
	for _, b := range data {
		if reflected {
			b = bits.Reverse8(b)
		}
		for i := 7; i >= 0; i-- {
			carry := register>>(width-1)&1 ^ uint64(b>>i&1)
			register = (register<<1 ^ carry*polynomial) & (1<<width - 1)
		}
	}
	if reflected {
		return bits.Reverse64(register) >> (64 - width)
	}
	return register
}

func (l *layout) idBytes() []byte { return []byte{byte(l.id), byte(l.id >> 8)} }

// others is the payload without the checksum's bytes.
func (l *layout) others(data []byte, tail ...byte) []byte {
	first, end := l.checksum.Bytes()
	return slices.Concat(data[:first], data[end:], tail)
}

func plain(rule func(l *layout, data []byte) uint64) func(*rand.Rand, *layout) func([]byte) uint64 {
	return func(_ *rand.Rand, l *layout) func([]byte) uint64 {
		return func(data []byte) uint64 { return rule(l, data) }
	}
}

func anyCRC(r *rand.Rand, l *layout) func([]byte) uint64 {
	ones := l.checksum.Mask()
	polynomial, start, final := 3+2*r.Uint64N(ones/2), r.Uint64()&ones, r.Uint64()&ones
	reflected, zeroed := r.IntN(2) == 0, r.IntN(3) == 0
	return func(data []byte) uint64 {
		if !zeroed {
			data = l.others(data)
		}
		return crc(l.checksum.Length, polynomial, start, reflected, data) ^ final
	}
}

func perCounter(combine func(l *layout, data []byte, constant byte) uint64) func(*rand.Rand, *layout) func([]byte) uint64 {
	return func(r *rand.Rand, l *layout) func([]byte) uint64 {
		constants := r.Perm(256)
		return func(data []byte) uint64 { return combine(l, data, byte(constants[l.counter.Raw(data)%16])) }
	}
}

// overSignals sums the counter and up to three numbers, each cut into words of that many bits.
func overSignals(word int) func(*rand.Rand, *layout) func([]byte) uint64 {
	return func(r *rand.Rand, l *layout) func([]byte) uint64 {
		fields := []can.Field{l.counter}
		for _, s := range l.signals {
			if s.field.Length > 4 && len(fields) < 4 {
				fields = append(fields, s.field)
			}
		}
		start := r.Uint64()
		return func(data []byte) uint64 {
			sum := start
			for _, f := range fields {
				for raw := f.Raw(data); raw > 0; raw >>= word {
					sum -= raw & (1<<word - 1)
				}
			}
			return sum
		}
	}
}

func foldedSum(l *layout, data []byte) uint64 {
	sum := byteSum(data) + uint64(l.id)
	return (sum&0xFF + sum>>8) & 0xFF
}

var families = []family{
	{name: "Toyota", width: 8, rule: plain(func(l *layout, data []byte) uint64 {
		return byteSum(data) + uint64(len(data)) + byteSum(l.idBytes())
	})},
	{name: "negated sum", width: 8, edgeOnly: true, rule: plain(func(_ *layout, data []byte) uint64 { return ^byteSum(data) })},
	{name: "Honda", width: 4, edgeOnly: true, rule: plain(func(l *layout, data []byte) uint64 {
		return 8 - nibbleSum(data) - nibbleSum(l.idBytes())
	})},
	{name: "Leaf nibbles", width: 4, rule: plain(func(_ *layout, data []byte) uint64 { return nibbleSum(data) + 2 })},
	{name: "VW PQ", width: 8, edgeOnly: true, rule: plain(func(_ *layout, data []byte) uint64 { return uint64(byteXor(data)) })},
	{name: "nibble XOR", width: 4, edgeOnly: true, rule: plain(func(_ *layout, data []byte) uint64 {
		return uint64(byteXor(data) ^ byteXor(data)>>4)
	})},
	{name: "16-bit byte sum", width: 16, rule: plain(func(_ *layout, data []byte) uint64 { return byteSum(data) })},
	{name: "BMW", width: 8, classic: true, rule: plain(foldedSum)},
	{name: "BMW nibble", width: 4, classic: true, rule: plain(func(l *layout, data []byte) uint64 {
		return foldedSum(l, data)&0xF + foldedSum(l, data)>>4
	})},
	{name: "J1939 brake request", width: 4, classic: true, rule: plain(func(l *layout, data []byte) uint64 {
		sum := byteSum(data) + byteSum(l.idBytes())
		return sum>>4 + sum
	})},
	{name: "SAE J1850", width: 8, rule: plain(func(l *layout, data []byte) uint64 {
		return crc(8, 0x1D, 0xFF, false, l.others(data)) ^ 0xFF
	})},
	{name: "any CRC-8", width: 8, rule: anyCRC},
	{name: "any CRC-16", width: 16, rule: anyCRC},
	{name: "Hyundai FD", width: 16, rule: plain(func(l *layout, data []byte) uint64 {
		return crc(16, 0x1021, 0, false, l.others(data, l.idBytes()...)) ^ 0x5F29
	})},
	{name: "AUTOSAR 1, alternating", width: 8, rule: plain(func(l *layout, data []byte) uint64 {
		id := l.idBytes()[l.counter.Raw(data)%2]
		return crc(8, 0x1D, 0, false, append([]byte{id}, l.others(data)...))
	})},
	{name: "AUTOSAR 2", width: 8, rule: perCounter(func(l *layout, data []byte, constant byte) uint64 {
		return crc(8, 0x2F, 0xFF, false, l.others(data, constant)) ^ 0xFF
	})},
	{name: "AUTOSAR 5", width: 16, rule: plain(func(l *layout, data []byte) uint64 {
		return crc(16, 0x1021, 0xFFFF, false, l.others(data, 0x34, 0x12))
	})},
	{name: "Tesla stalk", width: 8, rule: perCounter(func(l *layout, data []byte, constant byte) uint64 {
		return crc(8, 0x2F, 0, false, l.others(data)) ^ uint64(constant)
	})},
	{name: "sum by counter", width: 8, rule: perCounter(func(_ *layout, data []byte, constant byte) uint64 {
		return byteSum(data) + uint64(constant)
	})},
	{name: "CRC-4", width: 4, edgeOnly: true, classic: true, rule: plain(func(_ *layout, data []byte) uint64 {
		return crc(4, 0x3, 0xF, false, data)
	})},
	{name: "Ford", width: 8, rule: overSignals(8)},
	{name: "GM", width: 16, rule: overSignals(16)},
	{name: "GM steering", width: 12, rule: overSignals(12)},
}
