package dissector

import (
	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/trace"
)

// transport is a protocol whose frames hold sequence bytes and pieces of longer messages, and no signals.
type transport struct {
	name string
	// first and last are its range of the data page and format byte of a J1939 ID.
	first, last can.ID
	behaves     func(frames []uint64) bool
}

var transports = []transport{
	{"J1939 transport", 0xEC, 0xEC, mostly(controlByte(16, 17, 19, 32, 255))},
	{"J1939 transport", 0xEB, 0xEB, mostly(nextPacket)},
	{"J1939 extended transport", 0xC8, 0xC8, mostly(controlByte(20, 21, 22, 23, 255))},
	{"J1939 extended transport", 0xC7, 0xC7, mostly(nextPacket)},
	{"J1939 address claim", 0xEE, 0xEE, mostly(sameName)},
	{"NMEA 2000 fast packet", 0x1ED, 0x1FF, fastPackets},
}

// transportOn gives the protocol that J1939 puts on the ID, or nil.
func transportOn(id can.ID) *transport {
	for i, t := range transports {
		if format := id >> 16 & 0x3FF; id.IsExtended() && format >= t.first && format <= t.last {
			return &transports[i]
		}
	}
	return nil
}

// fits reports whether the payloads agree with the ID: cars use 29-bit IDs with no regard to J1939.
func (p *transport) fits(t *trace.Trace) bool {
	return t.Length == can.MaxClassicLength && p.behaves(t.Words[0])
}

func byteAt(frame uint64, index int) int { return int(frame >> (56 - 8*index) & 0xFF) }

// mostly asks that a rule hold for three frames in four, since logs drop
// frames. The first frame has only itself before it.
func mostly(rule func(before, frame uint64) bool) func([]uint64) bool {
	return func(frames []uint64) bool {
		held := 0
		for i, frame := range frames {
			if rule(frames[max(i-1, 0)], frame) {
				held++
			}
		}
		return 4*held >= 3*len(frames)
	}
}

func controlByte(known ...int) func(_, frame uint64) bool {
	var isKnown [256]bool
	for _, b := range known {
		isKnown[b] = true
	}
	return func(_, frame uint64) bool { return isKnown[byteAt(frame, 0)] }
}

// nextPacket holds where the sequence byte counts on, or starts again at 1.
func nextPacket(before, frame uint64) bool {
	sequence := byteAt(frame, 0)
	return sequence == 1 || sequence == byteAt(before, 0)+1
}

// sameName holds for a claim, which repeats its sender's 64-bit name.
func sameName(before, frame uint64) bool { return before == frame }

// fastPackets reports whether most frames belong to whole fast packets. Their
// first byte is a packet counter over a five-bit frame counter, and the first
// frame's second byte is the packet's length.
func fastPackets(frames []uint64) bool {
	const counterMask, inFirstFrame, inLaterFrame, longest = 0x1F, 6, 7, 223
	inPackets := 0
	for i, frame := range frames {
		head, length := byteAt(frame, 0), byteAt(frame, 1)
		if head&counterMask != 0 || length <= inFirstFrame || length > longest {
			continue
		}
		count := 1 + (length-inFirstFrame+inLaterFrame-1)/inLaterFrame
		run := 1
		for run <= counterMask && i+run < len(frames) && byteAt(frames[i+run], 0) == head+run {
			run++
		}
		if run == count {
			inPackets += count
		}
	}
	return 2*inPackets > len(frames)
}
