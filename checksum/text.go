package checksum

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/actt-pcap/actt-pcap/can"
)

// unitLetters names bytes, nibbles and bits by their size.
var unitLetters = map[int]string{8: "B", 4: "N", 1: "b"}

// String writes the formula for Parse, with no space, quote, semicolon or square bracket:
//
//	sum8(B0..6):start=0x1A
//	sum4(-1*N0..13,-1*N15):start=0x5
//	crc8(B1..7,0):poly=0x2F:start=0x12,0xC4:by=8|1@1+:xor=0xFF
//
// B, N and b count bytes, nibbles and bits from bit 0; any other field is
// written as in a DBC file.
func (f Formula) String() string {
	var terms []string
	for _, r := range f.runs() {
		terms = append(terms, r.text())
	}
	parts := []string{fmt.Sprintf("%s%d(%s)", f.Operation, f.Width, strings.Join(terms, ","))}
	add := func(wanted bool, part string) {
		if wanted {
			parts = append(parts, part)
		}
	}
	add(f.Polynomial != 0, "poly="+hex(f.Polynomial))
	add(f.Reflected, "reflected")
	add(len(f.Starts) > 1 || f.Starts[0] != 0, "start="+join(f.Starts, ",", hex))
	add(f.Selector.Length > 0, "by="+f.Selector.String())
	add(len(f.Folds) > 0, "fold="+join(f.Folds, ",", strconv.Itoa))
	add(f.Shift > 0, "shift="+strconv.Itoa(f.Shift))
	add(f.FinalXor != 0, "xor="+hex(f.FinalXor))
	return strings.Join(parts, ":")
}

func (r run) text() string {
	if r.Weight == 0 {
		return "0"
	}
	text := r.Field.String()
	if r.unit > 0 {
		text = unitLetters[r.unit] + strconv.Itoa(r.first)
	}
	if r.last > r.first {
		text += ".." + strconv.Itoa(r.last)
	}
	if r.Weight != 1 {
		text = fmt.Sprintf("%d*%s", r.Weight, text)
	}
	return text
}

func hex(n uint64) string { return fmt.Sprintf("0x%X", n) }

func join[T any](items []T, separator string, format func(T) string) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = format(item)
	}
	return strings.Join(texts, separator)
}

var (
	headText = regexp.MustCompile(`^([a-z]+)(\d{1,2})\((.+)\)$`)
	termText = regexp.MustCompile(`^(?:(-?[1-9]\d{0,9})\*)?(?:([BNb])(\d{1,3})(?:\.\.(\d{1,3}))?|(\d+\|.*))$`)
)

// Parse reads what Formula.String writes, and validates it.
func Parse(text string) (Formula, error) {
	f := Formula{Starts: []uint64{0}}
	if err := f.parse(strings.Join(strings.Fields(text), "")); err != nil {
		return Formula{}, fmt.Errorf("checksum formula %.80q: %w", text, err)
	}
	return f, nil
}

func (f *Formula) parse(text string) error {
	parts := strings.Split(text, ":")
	head := headText.FindStringSubmatch(parts[0])
	if head == nil {
		return errors.New("it must start like sum8(B0..6)")
	}
	f.Operation = Operation(head[1])
	f.Width, _ = strconv.Atoi(head[2])
	for term := range strings.SplitSeq(head[3], ",") {
		if len(f.Terms) > maxTerms {
			break // Validate refuses it
		}
		if err := f.parseTerm(term); err != nil {
			return err
		}
	}
	for _, option := range parts[1:] {
		if err := f.parseOption(option); err != nil {
			return err
		}
	}
	return f.Validate()
}

func (f *Formula) parseTerm(text string) error {
	if text == "0" {
		f.Terms = append(f.Terms, Term{})
		return nil
	}
	parts := termText.FindStringSubmatch(text)
	if parts == nil {
		return fmt.Errorf("%.40q is not a term such as B0..6, -1*N3 or 7|12@0+", text)
	}
	weight := int64(1)
	if parts[1] != "" {
		weight, _ = strconv.ParseInt(parts[1], 10, 64)
	}
	if parts[5] != "" {
		field, err := can.ParseField(parts[5])
		f.Terms = append(f.Terms, Term{Field: field, Weight: weight})
		return err
	}
	return f.parseRun(parts[2], parts[3], parts[4], weight)
}

func (f *Formula) parseRun(letter, from, to string, weight int64) error {
	first, _ := strconv.Atoi(from)
	last := first
	if to != "" {
		last, _ = strconv.Atoi(to)
	}
	if last < first {
		return fmt.Errorf("the range %s..%s must rise", from, to)
	}
	for size, name := range unitLetters {
		for i := first; i <= last && name == letter; i++ {
			f.Terms = append(f.Terms, Bits(i*size, size, weight))
		}
	}
	return nil
}

func (f *Formula) parseOption(option string) (err error) {
	switch name, value, _ := strings.Cut(option, "="); {
	case option == "reflected":
		f.Reflected = true
	case name == "poly":
		f.Polynomial, err = parseNumber[uint64](value)
	case name == "start":
		f.Starts, err = parseNumbers[uint64](value)
	case name == "by":
		f.Selector, err = can.ParseField(value)
	case name == "fold":
		f.Folds, err = parseNumbers[int](value)
	case name == "shift":
		f.Shift, err = parseNumber[int](value)
	case name == "xor":
		f.FinalXor, err = parseNumber[uint64](value)
	default:
		err = fmt.Errorf("%.40q is none of poly=, reflected, start=, by=, fold=, shift= and xor=", option)
	}
	return err
}

func parseNumber[T int | uint64](text string) (T, error) {
	n, err := strconv.ParseUint(text, 0, MaxWidth)
	if err != nil {
		return 0, fmt.Errorf("%.40q is not a number of up to %d bits", text, MaxWidth)
	}
	return T(n), nil
}

func parseNumbers[T int | uint64](text string) ([]T, error) {
	var numbers []T
	for item := range strings.SplitSeq(text, ",") {
		n, err := parseNumber[T](item)
		if err != nil {
			return nil, err
		}
		numbers = append(numbers, n)
	}
	return numbers, nil
}
