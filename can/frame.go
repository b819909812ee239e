package can

import "fmt"

// The longest payloads, in bytes.
const (
	MaxClassicLength = 8
	MaxFDLength      = 64
)

// Frame is one data frame.
type Frame struct {
	// Time is in nanoseconds, by the recording's own clock: usually from the Unix epoch.
	Time int64
	// Data is the payload. Whoever hands out a frame says how long it stays valid.
	Data []byte
	// Number is the frame's place in its file, from 1, as Wireshark counts.
	Number uint32
	ID     ID
	// Bus indexes the buses of the frame's source.
	Bus uint16
	// File indexes the files of the frame's source.
	File  uint16
	Flags Flags
}

// Flags are a frame's CAN FD flags, with SocketCAN's values.
type Flags uint8

// The flags of a frame.
const (
	BitRateSwitch Flags = 1 << iota
	ErrorState
	FD
)

// IsFD reports whether this is a CAN FD frame.
func (f Frame) IsFD() bool { return f.Flags&FD != 0 }

// String writes the frame as cansend takes it.
func (f Frame) String() string {
	if f.IsFD() {
		return fmt.Sprintf("%v##%X%X", f.ID, uint8(f.Flags), f.Data)
	}
	return fmt.Sprintf("%v#%X", f.ID, f.Data)
}
