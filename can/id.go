// Package can holds the small values that everything else is made of: a frame,
// its ID, and a field of bits in its payload.
package can

import (
	"fmt"
	"strconv"
	"strings"
)

// ID is a CAN identifier. Bit 31 marks the 29-bit format, as in SocketCAN and
// in DBC files, so standard 123 and extended 00000123 are different IDs.
type ID uint32

const (
	// Extended is the flag of a 29-bit ID.
	Extended ID = 1 << 31
	// MaxStandard is the highest 11-bit identifier.
	MaxStandard = 1<<11 - 1
	// MaxExtended is the highest 29-bit identifier.
	MaxExtended = 1<<29 - 1

	extendedDigits = 8
)

// IsExtended reports whether the ID has the 29-bit format.
func (id ID) IsExtended() bool { return id&Extended != 0 }

// Number is the identifier without the format flag.
func (id ID) Number() uint32 { return uint32(id &^ Extended) }

// String writes the ID as candump does: three hex digits, or eight if it is extended.
func (id ID) String() string {
	if id.IsExtended() {
		return fmt.Sprintf("%08X", id.Number())
	}
	return fmt.Sprintf("%03X", id.Number())
}

// ParseID reads a hexadecimal ID, with or without "0x". It is extended if it
// is above 7FF or is written with eight digits.
func ParseID(text string) (ID, error) {
	digits := strings.TrimPrefix(strings.ToLower(strings.TrimSpace(text)), "0x")
	number, err := strconv.ParseUint(digits, 16, 32)
	if err != nil || number > MaxExtended {
		return 0, fmt.Errorf("%q is not a CAN ID: write it in hex, such as 7E8 or 18DAF110", text)
	}
	if number > MaxStandard || len(digits) == extendedDigits {
		return ID(number) | Extended, nil
	}
	return ID(number), nil
}

// DiagnosticID is an ID that carries ISO-TP.
type DiagnosticID struct {
	ID ID
	// Addressed tells that an address byte comes before the ISO-TP header.
	Addressed bool
}
