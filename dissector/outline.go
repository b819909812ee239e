package dissector

import (
	"math/bits"

	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/trace"
)

// outline is what is noted of a stream whose frames are not kept.
type outline struct {
	firstTime, lastTime int64
	// words has the bits that were ever 1 and ever 0, for each word of the payload.
	words [can.MaxFDLength / wordBytes]struct{ ones, zeros uint64 }
}

func (s *stream) sketch(frame *can.Frame) {
	if s.frames == 1 {
		s.firstTime = frame.Time
	}
	s.lastTime = frame.Time
	for at := 0; at < len(frame.Data); at += wordBytes {
		word, seen := firstWord(frame.Data[at:]), &s.words[at/wordBytes]
		seen.ones |= word
		seen.zeros |= ^word
	}
}

// outline needs the sender's streams with the commonest first.
func (s *sender) outline(frames int) trace.Outline {
	usual := s.streams[0]
	o := trace.Outline{ID: s.id, FD: usual.isFD(), Frames: frames}
	first, last := usual.firstTime, usual.firstTime
	for _, stream := range s.streams {
		o.Lengths = append(o.Lengths, stream.length)
		first, last = min(first, stream.firstTime), max(last, stream.lastTime)
	}
	for _, seen := range usual.words {
		o.ChangingBits += bits.OnesCount64(seen.ones & seen.zeros)
	}
	o.Span = seconds(first, last)
	return o
}
