package dissector

import (
	"bytes"
	"time"

	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/dissector/isotp"
	"github.com/actt-pcap/actt-pcap/dissector/obd"
)

// probe reads a sender's frames as ISO-TP, and counts how well that goes.
type probe struct {
	transport isotp.Reassembler
	frames    int
	faults    int // frames that are not ISO-TP, or end a message of no known service
	strays    int

	requests, replies int
	paired            int // requests that were answered, and replies that echo a request
	longMessages      int
	padded            int // single frames filled as testers and ECUs fill them
	telling           int // messages that read a value, or refuse to
	exactPIDs         int // replies as long as SAE J1979 says
	keepAlives        int

	address, identifier history
	length              int
	lengthChanges       int // between replies for different identifiers
}

// history counts how often a value differs from the one before.
type history struct {
	last    uint16
	begun   bool
	changes int
}

func (h *history) add(value uint16) (changed bool) {
	if changed = h.begun && value != h.last; changed {
		h.changes++
	}
	h.last, h.begun = value, true
	return changed
}

const (
	// shortRun is enough frames to see that most are faults.
	shortRun = 64
	// longRun is more frames than the longest usual message takes.
	longRun = 1024
	// replyWindow is how long an ECU may take once it has said "pending".
	replyWindow = 5 * time.Second
)

func (p *probe) messages() int { return p.requests + p.replies }

// hopeless reports whether watching further frames would only cost time.
func (p *probe) hopeless() bool {
	return p.frames >= shortRun && 2*p.faults > p.frames || p.frames >= longRun && p.messages() == 0
}

func (p *probe) add(frame *can.Frame, payload []byte, asked askers) {
	p.frames++
	switch event, message := p.transport.Add(frame.Time, payload); event {
	case isotp.Invalid:
		p.faults++
	case isotp.Stray:
		p.strays++
	case isotp.Single:
		if p.message(frame, message, asked) && usualPadding(frame, payload[1+len(message):]) {
			p.padded++
		}
	case isotp.Last:
		if p.message(frame, message, asked) {
			p.longMessages++
		}
	}
}

// usualPadding reports whether a single frame ends in one of the usual fillers, or
// is cut to its message. Zeros tell nothing: broadcasts are full of them.
func usualPadding(frame *can.Frame, padding []byte) bool {
	if len(padding) == 0 {
		return len(frame.Data) < can.MaxClassicLength
	}
	last := padding[len(padding)-1:]
	return len(padding) > 1 && bytes.Count(padding, last) == len(padding) && bytes.Contains([]byte{0x55, 0xAA, 0xCC, 0xFF}, last)
}

// message reports whether the message is of a known service.
func (p *probe) message(frame *can.Frame, message []byte, asked askers) bool {
	switch role, service := roleOf(message); role {
	case request:
		p.request(service, message)
		asked.ask(p, frame, service, message)
	case positiveReply:
		p.reply(service, message)
		asked.answer(p, frame, topicOf(frame, service, message[1:]))
	case negativeReply:
		p.replies++
		if services[service].shortest > 0 {
			p.telling++
		}
		asked.answer(p, frame, topicOf(frame, service, nil))
	default:
		p.faults++
		return false
	}
	return true
}

func (p *probe) request(service obd.Service, message []byte) {
	p.requests++
	switch {
	case service == testerPresent && (len(message) == 1 || message[1]&^suppressReply <= 2):
		p.keepAlives++
	case service == obd.ReadByIdentifier && len(message) == 3:
		p.telling++
	}
}

func (p *probe) reply(service obd.Service, message []byte) {
	p.replies++
	if service == testerPresent && len(message) <= 2 {
		p.keepAlives++
	}
	head := 1 + service.IdentifierLength()
	if head == 1 || len(message) <= head {
		return
	}
	id := obd.Identifier{Service: service, Number: number(message[1:head])}
	if p.identifier.add(id.Number) && len(message) != p.length {
		p.lengthChanges++
	}
	p.length = len(message)
	if standard, _ := obd.Standard(id); standard.Length == len(message)-head {
		p.exactPIDs++
		p.telling++
	} else if service != obd.CurrentData {
		p.telling++
	}
}

// topic is what a reply must repeat of its request.
type topic uint64

// topicOf takes the bytes after the service, or nil for a negative reply, which repeats none of them.
func topicOf(frame *can.Frame, service obd.Service, rest []byte) topic {
	t := topic(frame.Bus)<<32 | topic(service)<<24
	if rest == nil {
		return t
	}
	return t | 1<<16 | topic(number(rest[:services[service].echoed]))
}

// askers holds the latest request on each topic.
type askers map[topic]asker

type asker struct {
	probe *probe
	id    can.ID
	time  int64
}

// maxTopics keeps a scan of every DID on many buses from filling the memory.
const maxTopics = 1 << 16

func (a askers) ask(p *probe, frame *can.Frame, service obd.Service, message []byte) {
	if len(a) > maxTopics {
		clear(a)
	}
	who := asker{p, frame.ID, frame.Time}
	a[topicOf(frame, service, nil)], a[topicOf(frame, service, message[1:])] = who, who
}

func (a askers) answer(p *probe, frame *can.Frame, t topic) {
	if who, ok := a[t]; ok && who.id != frame.ID && frame.Time-who.time <= int64(replyWindow) {
		who.probe.paired++
		p.paired++
	}
}
