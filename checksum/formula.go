// Package checksum describes how a message's checksum follows from its other bits.
//
// Every formula takes the same steps:
//
//	value = Starts[selector % len(Starts)]
//	for each term:    combine value with weight * the term's bits, by Operation
//	for each fold n:  value = (value + value>>n) mod 2^n
//	checksum = (value>>Shift mod 2^Width) xor FinalXor
//
// A message's ID and length never change, so they are part of the start value.
package checksum

import (
	"math/bits"

	"github.com/actt-pcap/actt-pcap/can"
)

// Operation is the way in which a formula combines its terms.
type Operation string

// The operations.
const (
	Sum Operation = "sum"
	Xor Operation = "xor"
	// CRC feeds each term, as one byte, to a register of the formula's width.
	CRC Operation = "crc"
)

// MaxWidth is the most bits that a checksum, or a term with its weight, can have.
const MaxWidth = 32

// Formula computes a checksum from a payload. Its methods need one that Validate accepts.
type Formula struct {
	Operation Operation
	// Width is the checksum's number of bits: at least 8 for a CRC.
	Width int
	Terms []Term
	// Starts holds the start value, or one for each value of the selector.
	Starts []uint64
	// Selector is a counter, or its low bits. Its Length is 0 if there is one start value.
	Selector can.Field
	// Polynomial is a CRC's, without its top bit: 0x1D for SAE J1850.
	Polynomial uint64
	// Reflected tells that a CRC's register shifts right, with the polynomial's bits reversed.
	Reflected bool
	// Folds adds a sum's carries back in. Such a sum has no negative weight.
	Folds []int
	// Shift drops a sum's low bits, where a checksum is stored in two pieces.
	Shift    int
	FinalXor uint64
}

// Term is the raw value of a field times a weight. Only a sum has negative
// weights. The zero Term has no field, and feeds a zero byte to a CRC.
type Term struct {
	Field  can.Field
	Weight int64
}

// Byte is the term for a whole byte of the payload.
func Byte(index int) Term { return Bits(8*index, 8, 1) }

// Bits is the term for that many bits from bit low upward, in Intel order.
func Bits(low, length int, weight int64) Term {
	return Term{Field: can.Field{Start: low, Length: length, Order: can.Intel}, Weight: weight}
}

// Fits reports whether a payload of that many bytes holds all that the formula reads.
func (f Formula) Fits(length int) bool {
	for _, term := range f.Terms {
		if term.Weight != 0 && !term.Field.Fits(length) {
			return false
		}
	}
	return f.Selector.Length == 0 || f.Selector.Fits(length)
}

// Compute gives the raw value that the checksum's field should hold, for a
// payload that the formula fits.
func (f Formula) Compute(payload []byte) uint64 {
	value := f.Starts[0]
	if f.Selector.Length > 0 {
		value = f.Starts[f.Selector.Raw(payload)%uint64(len(f.Starts))]
	}
	for _, term := range f.Terms {
		var input uint64
		if term.Weight != 0 {
			input = term.Field.Raw(payload) * uint64(term.Weight)
		}
		switch f.Operation {
		case Sum:
			value += input
		case Xor:
			value ^= input
		case CRC:
			value = f.feed(value, input)
		}
	}
	for _, fold := range f.Folds {
		value = (value + value>>fold) & mask(fold)
	}
	return value>>f.Shift&mask(f.Width) ^ f.FinalXor
}

// feed shifts one byte through a CRC's register.
func (f *Formula) feed(register, input uint64) uint64 {
	if f.Reflected {
		polynomial := f.reversedPolynomial()
		register ^= input
		for range 8 {
			register = register>>1 ^ polynomial&-(register&1)
		}
		return register
	}
	register ^= input << (f.Width - 8)
	for range 8 {
		register = register<<1 ^ f.Polynomial&-(register>>(f.Width-1)&1)
	}
	return register & mask(f.Width)
}

func (f Formula) reversedPolynomial() uint64 { return bits.Reverse64(f.Polynomial) >> (64 - f.Width) }

func mask(width int) uint64 { return 1<<width - 1 }
