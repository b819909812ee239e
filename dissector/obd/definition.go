package obd

import "github.com/actt-pcap/actt-pcap/can"

// Definition is a maker's own parameter, and the ECU that has it.
type Definition struct {
	Parameter
	// Request is the ID to ask on, and Reply the ID of the answer. Each is 0 where the file does not tell.
	Request, Reply can.ID
	// Address is the byte that comes first in the request's frames, if Addressed.
	Address   byte
	Addressed bool
	// Period is the seconds between requests that the file suggests, or 0.
	Period float64
}

// The IDs on which a request reaches every OBD-II ECU.
const (
	Functional11 can.ID = 0x7DF
	Functional29        = can.Extended | 0x18DB33F1
)

// ReplyID is the ID that answers a request to one ECU, where a standard fixes it.
func ReplyID(request can.ID) (can.ID, bool) {
	switch {
	case request >= 0x7E0 && request <= 0x7E7:
		return request + 8, true
	case request.IsExtended() && request>>16&0xFF == 0xDA:
		// The last two bytes are the target and the source.
		return request&^0xFFFF | request&0xFF<<8 | request>>8&0xFF, true
	}
	return 0, false
}
