package checksum

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"

	"github.com/actt-pcap/actt-pcap/can"
)

const (
	maxTerms          = 8 * can.MaxFDLength // one for each bit of the longest payload
	maxSelectorLength = 8
)

// Validate tells why the formula cannot be computed, or returns nil.
func (f Formula) Validate() error {
	switch {
	case f.Width < 1 || f.Shift < 0 || f.Width > MaxWidth-f.Shift:
		return fmt.Errorf("width and shift must come to 1 to %d bits", MaxWidth)
	case len(f.Terms) == 0 || len(f.Terms) > maxTerms:
		return fmt.Errorf("there must be 1 to %d terms", maxTerms)
	case !f.Fits(can.MaxFDLength):
		return fmt.Errorf("a field lies beyond byte %d", can.MaxFDLength-1)
	case f.FinalXor > mask(f.Width):
		return errors.New("the final xor is wider than the checksum")
	}
	for _, check := range []func() error{f.validateOperation, f.validateStarts, f.validateTerms} {
		if err := check(); err != nil {
			return err
		}
	}
	return nil
}

func (f Formula) validateOperation() error {
	switch {
	case f.Operation != Sum && f.Operation != Xor && f.Operation != CRC:
		return fmt.Errorf("the operation %q is none of sum, xor and crc", f.Operation)
	case f.Operation != Sum && (len(f.Folds) > 0 || f.Shift > 0):
		return errors.New("only a sum can be folded or shifted")
	case f.Operation != CRC && (f.Polynomial != 0 || f.Reflected):
		return errors.New("only a CRC has a polynomial or is reflected")
	case f.Operation == CRC && (f.Width < 8 || f.Polynomial == 0 || f.Polynomial > mask(f.Width)):
		return errors.New("a CRC needs at least 8 bits, and a polynomial that fits them")
	case slices.ContainsFunc(f.Folds, func(n int) bool { return n < 1 || n > MaxWidth/2 }):
		return fmt.Errorf("a fold must have 1 to %d bits", MaxWidth/2)
	}
	return nil
}

func (f Formula) validateStarts() error {
	if n := f.Selector.Length; n > maxSelectorLength || len(f.Starts) == 0 || len(f.Starts) > 1<<n {
		return fmt.Errorf("there must be one start value, or one for each value of a selector of up to %d bits", maxSelectorLength)
	}
	width := f.Width
	if f.Operation == Sum {
		width = MaxWidth
	}
	if slices.Max(f.Starts) > mask(width) {
		return fmt.Errorf("a start value has more than %d bits", width)
	}
	return nil
}

func (f Formula) validateTerms() error {
	width := MaxWidth
	if f.Operation == CRC {
		width = 8
	}
	for _, term := range f.Terms {
		if term.Weight < 0 && (f.Operation != Sum || len(f.Folds) > 0) {
			return errors.New("only a sum without folds can have a negative weight")
		}
		if term.Weight == 0 {
			continue
		}
		if over, most := bits.Mul64(term.Field.Mask(), uint64(max(term.Weight, -term.Weight))); over > 0 || most > mask(width) {
			return fmt.Errorf("the term at %v, with its weight, has more than %d bits", term.Field, width)
		}
	}
	return nil
}
