package format

import (
	"encoding/binary"
	"errors"

	"github.com/actt-pcap/actt-pcap/can"
)

// The layout of Linux's struct can_frame and canfd_frame.
const (
	socketHeader  = 8
	socketClassic = socketHeader + can.MaxClassicLength
	socketFD      = socketHeader + can.MaxFDLength

	remoteBit = 1 << 30
	errorBit  = 1 << 29
	xlBit     = 0x80 // in the byte that is otherwise the length

	fdFlags = can.BitRateSwitch | can.ErrorState | can.FD
)

var errSocketLength = errors.New("its length is not that of a CAN frame")

// decodeSocketCAN reads a frame of which b was captured, out of its original length.
func decodeSocketCAN(b []byte, original int, order byteOrder, fd bool, f *can.Frame) Skip {
	if len(b) < socketHeader {
		return cutOrWrong(len(b), original)
	}
	// CAN XL comes first, since its records can be as long as the others'.
	if b[4]&xlBit != 0 {
		return XL
	}
	if skip := setID(f, order.word(b)); skip != Kept {
		return skip
	}
	length, flags := int(b[4]), can.Flags(b[5])
	f.Flags = 0
	// Some versions of libpcap zero the flags, and old kernels leave rubbish in them.
	if fd || original == socketFD || length > can.MaxClassicLength || flags&can.FD != 0 && flags&^fdFlags == 0 {
		f.Flags = flags&fdFlags | can.FD
	}
	if length > can.MaxFDLength {
		return Unreadable
	}
	if len(b) < socketHeader+length {
		return cutOrWrong(len(b), original)
	}
	f.Data = b[socketHeader : socketHeader+length]
	return Kept
}

// cutOrWrong tells why a record lacks bytes.
func cutOrWrong(captured, original int) Skip {
	if captured < original {
		return Short
	}
	return Unreadable
}

// setID takes the ID from SocketCAN's ID word, unless its flags make the frame one to skip.
func setID(f *can.Frame, word uint32) Skip {
	switch {
	case word&errorBit != 0:
		return ErrorFrame
	case word&remoteBit != 0:
		return Remote
	case word > can.MaxStandard:
		word |= uint32(can.Extended)
	}
	f.ID = can.ID(word)
	return Kept
}

// AppendSocketCAN appends a frame in the kernel's layout, padded to its full size.
func AppendSocketCAN(b []byte, order binary.AppendByteOrder, f can.Frame) []byte {
	size, flags := can.MaxClassicLength, can.Flags(0)
	if f.IsFD() {
		size, flags = can.MaxFDLength, f.Flags&fdFlags
	}
	b = order.AppendUint32(b, uint32(f.ID))
	b = append(b, byte(len(f.Data)), byte(flags), 0, 0)
	b = append(b, f.Data...)
	return append(b, make([]byte, size-len(f.Data))...)
}
