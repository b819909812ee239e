package layout

import (
	"github.com/actt-pcap/actt-pcap/analysis/internal/bitset"
	"github.com/actt-pcap/actt-pcap/can"
)

// Widened is the field with the spare bits above it, up to the edge of its top
// byte, so that it still holds values that this drive did not reach. Only a
// plain number is widened: a sign, a marker or a wrap shows where the top is.
func (f Field) Widened(spare bitset.Set) can.Field {
	field := f.Field
	if f.Shape != Number || f.Signed || len(f.NotAvailable) > 0 {
		return field
	}
	for above := field.Bit(field.Length-1) + 1; above%8 != 0 && spare.Has(above); above++ {
		field.Length++
		if field.Order == can.Motorola {
			field.Start = above
		}
	}
	return field
}
