package dbc

import (
	"math"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// spellings is ASCII for the characters that units and comments are likely to
// hold. Quotes and backslashes go too, since readers disagree on escapes.
var spellings = strings.NewReplacer(
	`"`, "'", `\`, "/", "°", "deg", "℃", "degC", "℉", "degF", "²", "^2", "³", "^3",
	"µ", "u", "μ", "u", "Ω", "Ohm", "λ", "lambda", "ß", "ss", "×", "x", "·", "*", "±", "+/-",
	"≥", ">=", "≤", "<=", "≈", "~", "→", "->", "−", "-", "–", "-", "—", "-",
	"‘", "'", "’", "'", "“", "'", "”", "'",
)

// plain is text as it is written between quotes: ASCII, on which all readers agree, in one line.
func plain(text string) string {
	if isPlain(text) {
		return text
	}
	return strings.Map(func(r rune) rune {
		switch {
		case unicode.Is(unicode.Mn, r): // an accent, split from its letter
			return -1
		case unicode.IsSpace(r):
			return ' '
		case r < ' ' || r > '~' || r == '"' || r == '\\':
			return '?'
		}
		return r
	}, norm.NFKD.String(spellings.Replace(text)))
}

func isPlain(text string) bool {
	for _, c := range []byte(text) {
		if c < ' ' || c > '~' || c == '"' || c == '\\' {
			return false
		}
	}
	return true
}

func quote(text string) string { return `"` + plain(text) + `"` }

// number is the shortest text that reads back as the same number.
func number(x float64) string {
	const smallestPlain, largestPlain = 1e-9, 1e21
	if size := math.Abs(x); size != 0 && (size < smallestPlain || size >= largestPlain) {
		return strconv.FormatFloat(x, 'e', -1, 64)
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
