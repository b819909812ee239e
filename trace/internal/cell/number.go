// Package cell reads the numbers and times in a table's cells, however they are spelled.
package cell

import (
	"math"
	"regexp"
	"strconv"
	"strings"
)

// Mark is a decimal mark.
type Mark byte

// The marks. Unknown reads as Point.
const (
	Unknown Mark = 0
	Point   Mark = '.'
	Comma   Mark = ','
)

var (
	plainSpelling = strings.NewReplacer("−", "-", "–", "-", " ", "", "\u00A0", "", "\u202F", "", "\u2009", "", "'", "", "’", "")
	// A number may have its unit after it.
	spelledNumber = regexp.MustCompile(`^([+-]?[\d.,]*\d[.,]?(?:[eE][+-]?\d+)?)([%°\pL][^\d:]*)?$`)
	grouped       = map[Mark]*regexp.Regexp{
		Point: regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?$`),
		Comma: regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$`),
	}
	switchStates = map[string]float64{"true": 1, "yes": 1, "on": 1, "false": 0, "no": 0, "off": 0}
)

// Number reads a finite number, or a word for on or off.
func Number(cell string, mark Mark) (float64, bool) {
	if mark != Comma && !strings.ContainsAny(cell, "xX_") {
		if number, err := strconv.ParseFloat(cell, 64); err == nil {
			return number, !math.IsNaN(number) && !math.IsInf(number, 0)
		}
	}
	if state, ok := switchStates[strings.ToLower(cell)]; ok {
		return state, true
	}
	digits := digitsOf(cell)
	decimal, separator := Point, ","
	if mark == Comma {
		decimal, separator = Comma, "."
	}
	if strings.Contains(digits, separator) {
		if !grouped[decimal].MatchString(digits) {
			return 0, false
		}
		digits = strings.ReplaceAll(digits, separator, "")
	}
	number, err := strconv.ParseFloat(strings.Replace(digits, ",", ".", 1), 64)
	return number, err == nil
}

// digitsOf is a number without its blanks and unit, or empty if the cell is no number.
func digitsOf(cell string) string {
	if strings.Trim(cell, "0123456789.,-") == "" {
		return cell
	}
	parts := spelledNumber.FindStringSubmatch(plainSpelling.Replace(cell))
	if parts == nil || parts[1] == "0" && strings.HasPrefix(strings.ToLower(parts[2]), "x") {
		return ""
	}
	return parts[1]
}

// IsNumber reports whether the cell is a number with either mark.
func IsNumber(cell string) bool {
	_, point := Number(cell, Point)
	_, comma := Number(cell, Comma)
	return point || comma
}

// MarkOf gives the decimal mark that most cells prove. If none proves one, it
// gives a cell that the mark matters for, such as "1,234", if there is any.
func MarkOf(cells []string) (mark Mark, ambiguous string) {
	lead := 0
	for _, cell := range cells {
		if !strings.ContainsAny(cell, ".,") {
			continue
		}
		_, point := Number(cell, Point)
		_, comma := Number(cell, Comma)
		switch {
		case point && comma:
			ambiguous = cell
		case point:
			lead++
		case comma:
			lead--
		}
		const decisive = 100
		if lead > decisive || lead < -decisive {
			break
		}
	}
	switch {
	case lead > 0:
		return Point, ""
	case lead < 0:
		return Comma, ""
	}
	return Unknown, ambiguous
}

// IsBlank reports whether the cell says that there is no value.
func IsBlank(cell string) bool {
	switch strings.ToLower(strings.Trim(cell, "-–—#.?+ ")) {
	case "", "nan", "na", "n/a", "null", "none", "nil", "no data", "inf", "infinity", "∞":
		return true
	}
	return false
}
