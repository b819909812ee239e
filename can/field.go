package can

import (
	"fmt"
	"regexp"
	"strconv"
)

// ByteOrder tells how a field goes on from one byte into the next.
type ByteOrder uint8

// The byte orders, numbered as in a DBC file.
const (
	Motorola ByteOrder = iota // big-endian
	Intel                     // little-endian
)

func (o ByteOrder) String() string {
	if o == Intel {
		return "intel"
	}
	return "motorola"
}

// MaxFieldLength is the most bits that a field can have.
const MaxFieldLength = 64

// Field is a number's place in a payload, in the bit numbering of DBC files:
//
//	         byte 0                   byte 1
//	bit      7  6  5  4  3  2  1  0   15 14 13 12 11 10 9  8
//	7|12@0   M  x  x  x  x  x  x  x   x  x  x  L
//	0|12@1   x  x  x  x  x  x  x  L               M  x  x  x
//
// Start is the most significant bit (M) of a Motorola field, and the least
// significant (L) of an Intel one.
type Field struct {
	Start  int
	Length int
	Order  ByteOrder
	Signed bool // two's complement
}

// Bit is the number of the payload bit that has the weight 2^i in the field.
func (f Field) Bit(i int) int {
	if f.Order == Intel {
		return f.Start + i
	}
	return (f.Start ^ 7 + f.Length - 1 - i) ^ 7
}

// Bytes gives the first byte that the field touches and the one after its
// last. A payload holds the field if it is at least end bytes long.
func (f Field) Bytes() (first, end int) {
	return f.Start / 8, max(f.Bit(0), f.Bit(f.Length-1))/8 + 1
}

// Fits reports whether a payload of that many bytes holds the field.
func (f Field) Fits(length int) bool {
	_, end := f.Bytes()
	return f.Start >= 0 && f.Length >= 1 && f.Length <= MaxFieldLength && end <= length
}

// Overlaps reports whether the two fields share a bit.
func (f Field) Overlaps(g Field) bool {
	for i := range f.Length {
		if g.Contains(f.Bit(i)) {
			return true
		}
	}
	return false
}

// SameBits reports whether the two fields have the same raw value in any payload.
// They can still differ in their sign and, within one byte, in their byte order.
func (f Field) SameBits(g Field) bool {
	first, end := f.Bytes()
	return f.Length == g.Length && f.Bit(0) == g.Bit(0) && (f.Order == g.Order || end-first == 1)
}

// Contains reports whether the payload bit belongs to the field.
func (f Field) Contains(bit int) bool {
	offset := bit - f.Start
	if f.Order == Motorola {
		offset = (bit ^ 7) - (f.Start ^ 7)
	}
	return offset >= 0 && offset < f.Length
}

// WithOrder is the field of the same bits in that byte order, which swaps its bytes. There is none
// unless the field lies within one byte or is made of whole bytes.
func (f Field) WithOrder(order ByteOrder) (Field, bool) {
	if order == f.Order {
		return f, true
	}
	first, end := f.Bytes()
	g := Field{Length: f.Length, Order: order, Signed: f.Signed}
	switch {
	case end-first > 1 && f.Length != 8*(end-first):
		return f, false
	case end-first > 1:
		g.Start = f.Start ^ 7
	case order == Intel:
		g.Start = f.Bit(0)
	default:
		g.Start = f.Bit(f.Length - 1)
	}
	return g, true
}

// InOrder is the same bits described in that byte order, if they lie within one byte. Any other field stays as it is.
func (f Field) InOrder(order ByteOrder) Field {
	if first, end := f.Bytes(); end-first == 1 {
		f, _ = f.WithOrder(order)
	}
	return f
}

// Part is the unsigned field of that many bits, from the one of weight 2^low upwards. It may reach above the field.
func (f Field) Part(low, length int) Field {
	if f.Order == Intel {
		return Field{Start: f.Bit(low), Length: length, Order: Intel}
	}
	return Field{Start: f.Bit(low + length - 1), Length: length}
}

// Mask is the field's raw value with every bit set.
func (f Field) Mask() uint64 { return ^uint64(0) >> (64 - f.Length) }

// Raw reads the field's bits from a payload that it fits.
func (f Field) Raw(data []byte) uint64 {
	bottom, step := f.Bit(0), -1
	if f.Order == Intel {
		step = 1
	}
	at, low := bottom>>3, bottom&7
	raw := uint64(data[at]) >> low
	for got := 8 - low; got < f.Length; got += 8 {
		at += step
		raw |= uint64(data[at]) << got
	}
	return raw & f.Mask()
}

// Put writes the low bits of raw into a payload that the field fits.
func (f Field) Put(data []byte, raw uint64) {
	for i := range f.Length {
		bit := f.Bit(i)
		data[bit/8] = data[bit/8]&^(1<<(bit%8)) | byte(raw>>i&1)<<(bit%8)
	}
}

// Int is the integer that the raw bits stand for. An unsigned one of 64 bits
// may not fit: use Number or the raw bits.
func (f Field) Int(raw uint64) int64 {
	if !f.Signed {
		return int64(raw)
	}
	unused := 64 - f.Length
	return int64(raw<<unused) >> unused
}

// Number is the number that the raw bits stand for.
func (f Field) Number(raw uint64) float64 {
	if f.Signed {
		return float64(f.Int(raw))
	}
	return float64(raw)
}

// String writes the field as a DBC file does: "7|16@0+".
func (f Field) String() string {
	sign := '+'
	if f.Signed {
		sign = '-'
	}
	return fmt.Sprintf("%d|%d@%d%c", f.Start, f.Length, f.Order, sign)
}

var fieldText = regexp.MustCompile(`^(\d{1,5})\|(\d{1,2})@([01])([+-])$`)

// ParseField reads what Field.String writes.
func ParseField(text string) (Field, error) {
	parts := fieldText.FindStringSubmatch(text)
	if parts == nil {
		return Field{}, fmt.Errorf("%q is not a field such as 7|16@0+", text)
	}
	start, _ := strconv.Atoi(parts[1])
	length, _ := strconv.Atoi(parts[2])
	if length < 1 || length > MaxFieldLength {
		return Field{}, fmt.Errorf("field %s must have 1 to %d bits", text, MaxFieldLength)
	}
	return Field{Start: start, Length: length, Order: ByteOrder(parts[3][0] - '0'), Signed: parts[4] == "-"}, nil
}
