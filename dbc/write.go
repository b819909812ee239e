package dbc

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
)

// Write writes the file so that strict readers take it, or tells what in the
// model they would refuse. Units, comments and the names of states are written
// in ASCII, without quotes or backslashes: °C becomes degC. All else reads back exactly.
func (f *File) Write(w io.Writer) error {
	if err := f.validate(func(owner) bool { return true }); err != nil {
		return fmt.Errorf("cannot write a valid DBC: %w", err)
	}
	lines := append([]line{blankSeal}, ownDialect.render(f)...)
	lines = append(lines, define(lines)...)
	slices.SortStableFunc(lines, func(a, b line) int { return cmp.Compare(a.section, b.section) })
	var out strings.Builder
	out.WriteString("VERSION \"\"\n\nNS_ :\n\nBS_:\n\nBU_:")
	for i, l := range lines {
		if i == 0 || l.section != lines[i-1].section || l.section == sectionMessages && l.signal == "" {
			out.WriteString("\n")
		}
		out.WriteString("\n")
		if l.section == sectionMessages && l.signal != "" {
			out.WriteString(" ")
		}
		out.WriteString(l.text)
	}
	_, err := io.WriteString(w, seal(out.String()+"\n"))
	return err
}
