package dissector

import (
	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/trace"
)

// transportProtocol names the protocol that a trace carries in place of
// signals, if any. Cars use 29-bit IDs with no regard to J1939, so the payloads
// must agree with the ID.
func transportProtocol(t *trace.Trace) string {
	if !t.ID.IsExtended() || t.Length != can.MaxClassicLength {
		return ""
	}
	frames := t.Words[0]
	// The data page and the format byte of a J1939 ID.
	switch format := t.ID >> 16 & 0x3FF; {
	case format == 0xEC && mostly(frames, controlByte(16, 17, 19, 32, 255)),
		format == 0xEB && mostly(frames, nextPacket):
		return "J1939 transport"
	case format == 0xC8 && mostly(frames, controlByte(20, 21, 22, 23, 255)),
		format == 0xC7 && mostly(frames, nextPacket):
		return "J1939 extended transport"
	case format == 0xEE && mostly(frames, sameName):
		return "J1939 address claim"
	case format >= 0x1ED && format <= 0x1FF && fastPackets(frames):
		return "NMEA 2000 fast packet"
	}
	return ""
}

func byteAt(frame uint64, index int) int { return int(frame >> (56 - 8*index) & 0xFF) }

// mostly reports whether the rule holds for three frames in four: logs drop
// frames. The first frame has only itself before it.
func mostly(frames []uint64, rule func(before, frame uint64) bool) bool {
	held := 0
	for i, frame := range frames {
		if rule(frames[max(i-1, 0)], frame) {
			held++
		}
	}
	return 4*held >= 3*len(frames)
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
