package checksum

import (
	"fmt"
	"slices"
	"strings"
)

// Explain tells the formula in one sentence. Bits are numbered as in a DBC file.
func (f Formula) Explain() string {
	var steps []string
	switch f.Operation {
	case Sum:
		steps = f.explainSum()
	case Xor:
		steps = []string{"XOR of " + explainRuns(f.runs())}
		if start := f.explainStart(); start != "" {
			steps = append(steps, "xored with "+start)
		}
	case CRC:
		steps = f.explainCRC()
	}
	if f.FinalXor != 0 {
		steps = append(steps, "finally xored with "+hex(f.FinalXor))
	}
	return strings.Join(steps, ", ") + "."
}

func (f Formula) explainSum() []string {
	runs, lead := f.runs(), "Sum of "
	if !slices.ContainsFunc(runs, func(r run) bool { return r.Weight > 0 }) {
		lead = "Negated sum of "
		for i := range runs {
			runs[i].Weight = -runs[i].Weight
		}
	}
	steps := []string{lead + explainRuns(runs)}
	if start := f.explainStart(); start != "" {
		steps = append(steps, "plus "+start)
	}
	for _, fold := range f.Folds {
		steps = append(steps, fmt.Sprintf("with its carry beyond %d bits added back in", fold))
	}
	if f.Shift > 0 {
		steps = append(steps, fmt.Sprintf("shifted right by %d", f.Shift))
	}
	return append(steps, fmt.Sprintf("modulo %d", uint64(1)<<f.Width))
}

func (f Formula) explainCRC() []string {
	steps := []string{
		fmt.Sprintf("CRC-%d of %s", f.Width, explainRuns(f.runs())),
		"with polynomial " + hex(f.Polynomial),
	}
	if f.Reflected {
		steps = append(steps, "least significant bit first")
	}
	if start := f.explainStart(); start != "" {
		steps = append(steps, "starting from "+start)
	}
	return steps
}

// explainStart is empty for a start value of 0.
func (f Formula) explainStart() string {
	switch {
	case f.Selector.Length > 0:
		return fmt.Sprintf("one of %d constants chosen by the counter at %v", len(f.Starts), f.Selector)
	case f.Starts[0] != 0:
		return hex(f.Starts[0])
	}
	return ""
}

func explainRuns(runs []run) string {
	last := runs[len(runs)-1].explain()
	if len(runs) == 1 {
		return last
	}
	return join(runs[:len(runs)-1], ", ", run.explain) + " and " + last
}

func (r run) explain() string {
	switch r.Weight {
	case 0:
		return "a zero byte"
	case 1:
		return r.place()
	}
	return fmt.Sprintf("%d times %s", r.Weight, r.place())
}

func (r run) place() string {
	single := r.first == r.last
	low, high := r.Field.Bit(0), r.Field.Bit(r.Field.Length-1)
	switch {
	case r.unit == 8 && single:
		return fmt.Sprintf("byte %d", r.first)
	case r.unit == 8:
		return fmt.Sprintf("bytes %d to %d", r.first, r.last)
	case r.unit == 4 && !single:
		return fmt.Sprintf("the nibbles in bits %d to %d", low, 4*r.last+3)
	case r.unit == 1 && single:
		return fmt.Sprintf("bit %d", low)
	case r.unit == 1:
		return fmt.Sprintf("each bit from %d to %d", low, r.last)
	case low/8 == high/8:
		return fmt.Sprintf("the number in bits %d to %d", low, high)
	}
	return fmt.Sprintf("the number at %v", r.Field)
}
