package checksum

import (
	"fmt"
	"strings"

	"github.com/actt-pcap/actt-pcap/can"
)

// C writes a C99 function that takes the payload's bytes and returns the
// checksum. The name must be an identifier.
func (f Formula) C(name string) string {
	var s source
	s.line("#include <stdint.h>\n")
	if f.Operation == CRC {
		s.line("static uint32_t %s_feed(uint32_t value, uint32_t byte) {", name)
		entry, round := f.crcSteps(c)
		s.line("    value ^= %s;", entry)
		s.line("    for (int bit = 0; bit < 8; bit++)\n        value = %s;", round)
		s.line("    return value;\n}\n")
	}
	s.line("uint32_t %s(const uint8_t *data) {", name)
	if f.Selector.Length > 0 {
		s.line("    static const uint32_t starts[] = {%s};", join(f.Starts, ", ", hex))
	}
	s.line("    uint32_t value = %s;", f.startExpression(c))
	for _, r := range f.runs() {
		if r.last > r.first {
			s.line("    for (int i = %d; i <= %d; i++)", r.first, r.last)
			s.WriteString("    ")
		}
		s.line("    %s;", f.statement(r, c, name+"_feed"))
	}
	for _, statement := range f.closingStatements() {
		s.line("    %s;", statement)
	}
	s.line("}")
	return s.String()
}

// Python writes a Python 3 function that takes the payload as bytes and
// returns the checksum. The name must be an identifier.
func (f Formula) Python(name string) string {
	var s source
	s.line("def %s(data):", name)
	if f.Operation == CRC {
		s.line("    def feed(value, byte):")
		entry, round := f.crcSteps(python)
		s.line("        value ^= %s", entry)
		s.line("        for _ in range(8):\n            value = %s", round)
		s.line("        return value\n")
	}
	if f.Selector.Length > 0 {
		s.line("    starts = [%s]", join(f.Starts, ", ", hex))
	}
	s.line("    value = %s", f.startExpression(python))
	for _, r := range f.runs() {
		if r.last > r.first {
			s.line("    for i in range(%d, %d):", r.first, r.last+1)
			s.WriteString("    ")
		}
		s.line("    %s", f.statement(r, python, "feed"))
	}
	for _, statement := range f.closingStatements() {
		s.line("    %s", statement)
	}
	return s.String()
}

type source struct{ strings.Builder }

func (s *source) line(format string, arguments ...any) { fmt.Fprintf(s, format+"\n", arguments...) }

// A language is what differs between the expressions of C and Python.
type language struct {
	divide string
	choose string // formats a condition and its two outcomes
	widen  string // keeps a shifted byte from overflowing
}

var (
	c      = language{divide: "/", choose: "%s ? %s : %s", widen: "(uint32_t)"}
	python = language{divide: "//", choose: "%[2]s if %[1]s else %[3]s"}
)

// crcSteps gives what a byte xors into the register, and the register after one shift.
func (f Formula) crcSteps(l language) (entry, round string) {
	if f.Reflected {
		return "byte", fmt.Sprintf(l.choose, "value & 1", "(value >> 1) ^ "+hex(f.reversedPolynomial()), "value >> 1")
	}
	entry = "byte"
	if f.Width > 8 {
		entry = fmt.Sprintf("byte << %d", f.Width-8)
	}
	// With its top bit, the polynomial also clears the bit that was shifted out.
	top, whole := uint64(1)<<(f.Width-1), 1<<f.Width|f.Polynomial
	return entry, fmt.Sprintf(l.choose, "value & "+hex(top), "(value << 1) ^ "+hex(whole), "value << 1")
}

func (f Formula) startExpression(l language) string {
	index := ""
	switch {
	case f.Selector.Length == 0:
		return hex(f.Starts[0])
	case len(f.Starts) == 1<<f.Selector.Length:
		index = l.field(f.Selector)
	default:
		index = fmt.Sprintf("(%s) %% %d", l.field(f.Selector), len(f.Starts))
	}
	return "starts[" + index + "]"
}

func (f Formula) statement(r run, l language, feed string) string {
	input, weight := l.run(r), max(r.Weight, -r.Weight)
	if weight > 1 {
		input = fmt.Sprintf("%s%d * (%s)", l.widen, weight, input)
	}
	switch {
	case f.Operation == CRC:
		return fmt.Sprintf("value = %s(value, %s)", feed, input)
	case f.Operation == Xor:
		return "value ^= " + input
	case r.Weight < 0:
		return "value -= " + input
	}
	return "value += " + input
}

func (f Formula) closingStatements() []string {
	var statements []string
	for _, fold := range f.Folds {
		statements = append(statements, fmt.Sprintf("value = (value + (value >> %d)) & %s", fold, hex(mask(fold))))
	}
	result := "value"
	if f.Shift > 0 {
		result = fmt.Sprintf("(value >> %d)", f.Shift)
	}
	result += " & " + hex(mask(f.Width))
	if f.FinalXor != 0 {
		result = fmt.Sprintf("(%s) ^ %s", result, hex(f.FinalXor))
	}
	return append(statements, "return "+result)
}

// run is the expression for a run's only term, or for its term i.
func (l language) run(r run) string {
	switch {
	case r.Weight == 0:
		return "0"
	case r.first == r.last:
		return l.field(r.Field)
	case r.unit == 8:
		return "data[i]"
	case r.unit == 4:
		return "(data[i " + l.divide + " 2] >> (i % 2 * 4)) & 0xF"
	}
	return "(data[i " + l.divide + " 8] >> (i % 8)) & 1"
}

// field is the expression for a field's raw value, put together byte by byte.
func (l language) field(f can.Field) string {
	var pieces []string
	for done := 0; done < f.Length; {
		bit := f.Bit(done)
		low := bit % 8
		length := min(8-low, f.Length-done)
		piece := fmt.Sprintf("data[%d]", bit/8)
		if low > 0 {
			piece = fmt.Sprintf("%s >> %d", piece, low)
		}
		if low+length < 8 {
			piece = fmt.Sprintf("%s & %s", bracket(piece), hex(mask(length)))
		}
		if done > 0 {
			piece = fmt.Sprintf("%s%s << %d", l.widen, bracket(piece), done)
		}
		pieces = append(pieces, piece)
		done += length
	}
	if len(pieces) == 1 {
		return pieces[0]
	}
	return join(pieces, " | ", bracket)
}

func bracket(expression string) string {
	if strings.Contains(expression, " ") {
		return "(" + expression + ")"
	}
	return expression
}
