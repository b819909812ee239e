package dissector

import (
	"fmt"
	"slices"

	"github.com/actt-pcap/actt-pcap/dissector/isotp"
	"github.com/actt-pcap/actt-pcap/dissector/obd"
	"github.com/actt-pcap/actt-pcap/internal/text"
	"github.com/actt-pcap/actt-pcap/trace"
)

// endpoint is a sender and, if it has them, one address byte: one tester or ECU.
type endpoint struct {
	sender  *sender
	address byte
}

// channel is an endpoint's state.
type channel struct {
	transport  isotp.Reassembler
	unfinished bool
	splitter   splitter
	series     map[obd.Identifier]*series
}

// series is one ECU's replies for one identifier.
type series struct {
	endpoint
	id       obd.Identifier
	byLength []*trace.Trace
}

// question is a request to read values.
type question struct {
	time        int64
	identifiers []byte
}

type busIdentifier struct {
	bus uint16
	id  obd.Identifier
}

// replies gathers the positive replies of the diagnostic senders.
type replies struct {
	budget   *budget
	start    int64
	options  Options
	channels map[endpoint]*channel
	// questions holds the latest request for each identifier.
	questions map[busIdentifier]question
	all       []*series
}

const (
	// For the budget: what a channel or a trace takes, and what a slice header in Words does.
	channelBytes, headerBytes = 512, 24
	// growth allows for the spare room of appended columns, and for the references made from them.
	growth = 3
	// longestQuestion is in bytes. Nobody asks for more than 32 DIDs at once.
	longestQuestion = 64
)

func newReplies(b *budget, start int64, options Options) *replies {
	return &replies{
		budget: b, start: start, options: options,
		channels: map[endpoint]*channel{}, questions: map[busIdentifier]question{},
	}
}

func (r *replies) add(frame *record, payload []byte) error {
	from := endpoint{sender: frame.stream.sender}
	if from.sender.addressed && len(payload) > 0 {
		from.address, payload = payload[0], payload[1:]
	}
	c := r.channels[from]
	if c == nil {
		c = &channel{}
		r.channels[from] = c
		if err := r.budget.spend(channelBytes); err != nil {
			return err
		}
	}
	event, message := c.transport.Add(frame.time, payload)
	c.countLoss(event, &from.sender.exchange)
	if event != isotp.Single && event != isotp.Last {
		return nil
	}
	return r.message(from, c, frame, message)
}

func (c *channel) countLoss(event isotp.Event, exchange *trace.Exchange) {
	if event == isotp.Invalid || event == isotp.FlowControl {
		return
	}
	if c.unfinished && event != isotp.Continued && event != isotp.Last {
		exchange.Lost++
	}
	c.unfinished = event == isotp.First || event == isotp.Continued
}

func (r *replies) message(from endpoint, c *channel, frame *record, message []byte) error {
	exchange := &from.sender.exchange
	switch role, service := roleOf(message); {
	case role == request:
		exchange.Requests++
		r.noteQuestion(from.sender.bus, frame.time, service, message[1:])
	case role == negativeReply && message[2] == obd.Pending:
		exchange.Pending++
	case role == negativeReply:
		exchange.Refusals++
	case role == positiveReply:
		exchange.Replies++
		if service.IdentifierLength() == 0 {
			return nil
		}
		asked := r.askedFor(from.sender.bus, frame.time, service, message[1:])
		for _, p := range c.splitter.split(service, message[1:], asked) {
			if err := r.store(from, c, frame, p); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *replies) noteQuestion(bus uint16, time int64, service obd.Service, identifiers []byte) {
	size := service.IdentifierLength()
	if size == 0 || len(identifiers) > longestQuestion {
		return
	}
	if len(r.questions) > maxTopics {
		clear(r.questions)
	}
	for rest := identifiers; len(rest) >= size; rest = rest[size:] {
		key := busIdentifier{bus, obd.Identifier{Service: service, Number: number(rest[:size])}}
		r.questions[key] = question{time, append(r.questions[key].identifiers[:0], identifiers...)}
	}
}

// askedFor gives the identifiers of the request that a reply answers, or nil if that was not seen.
func (r *replies) askedFor(bus uint16, time int64, service obd.Service, reply []byte) []byte {
	first := obd.Identifier{Service: service, Number: number(reply[:service.IdentifierLength()])}
	if q, ok := r.questions[busIdentifier{bus, first}]; ok && time-q.time <= int64(replyWindow) {
		return q.identifiers
	}
	return nil
}

func (r *replies) store(from endpoint, c *channel, frame *record, p part) error {
	s := c.series[p.id]
	if s == nil {
		if len(r.all) == MaxReplies {
			return fmt.Errorf("%w: its ECUs answer for more than %s different PIDs and DIDs", ErrLimit, text.Thousands(MaxReplies))
		}
		if c.series == nil {
			c.series = map[obd.Identifier]*series{}
		}
		s = &series{endpoint: from, id: p.id}
		c.series[p.id], r.all = s, append(r.all, s)
	}
	cost := growth * (len(p.data) + 2*wordBytes)
	at := slices.IndexFunc(s.byLength, func(t *trace.Trace) bool { return t.Length == len(p.data) })
	if at < 0 {
		at, s.byLength = len(s.byLength), append(s.byLength, trace.New(from.sender.id, len(p.data)))
		cost += channelBytes + headerBytes*len(p.data)/wordBytes
	}
	t, time := s.byLength[at], seconds(r.start, frame.time)
	if t.Len() > 0 {
		time = max(time, t.Times[t.Len()-1])
	}
	t.Append(time, p.data)
	if r.options.Numbers {
		t.Numbers = append(t.Numbers, frame.number)
	}
	return r.budget.spend(cost)
}
