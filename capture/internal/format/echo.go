package format

import (
	"bytes"
	"slices"
	"time"
)

const (
	// A sent frame comes back once it has won the bus, behind at most a driver's queue of others.
	maxEchoDelay   = int64(time.Second)
	maxEchoPending = 16
)

// echoes finds the twins in a capture by libpcap before 1.10.2, which records
// a frame that the host sends as outgoing, and again as it comes back.
type echoes struct{ pending []sent }

type sent struct {
	time   int64
	device uint32
	length int
	data   [socketFD]byte
}

// repeats reports whether a packet is the echo of one that went out just before.
func (e *echoes) repeats(data []byte, device uint32, now int64, outgoing bool) bool {
	for len(e.pending) > 0 && (now-e.pending[0].time > maxEchoDelay || outgoing && len(e.pending) == maxEchoPending) {
		e.pending = slices.Delete(e.pending, 0, 1)
	}
	if outgoing {
		frame := sent{time: now, device: device}
		frame.length = copy(frame.data[:], data)
		e.pending = append(e.pending, frame)
		return false
	}
	for i := range e.pending {
		if frame := &e.pending[i]; frame.device == device && bytes.Equal(frame.data[:frame.length], data) {
			e.pending = slices.Delete(e.pending, i, i+1)
			return true
		}
	}
	return false
}
