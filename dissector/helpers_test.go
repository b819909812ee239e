package dissector

import (
	"encoding/hex"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/trace"
)

// generated is a source of count frames, 10 ms apart unless frame sets their time.
type generated struct {
	count, next int
	frame       func(i int, f *can.Frame)
}

func (g *generated) Next(f *can.Frame) error {
	if g.next == g.count {
		return io.EOF
	}
	*f = can.Frame{Time: int64(g.next) * int64(10*time.Millisecond), Number: uint32(g.next + 1)}
	g.frame(g.next, f)
	g.next++
	return nil
}

func (*generated) Buses() []string { return []string{"can0", "can1"} }
func (*generated) Untimed() bool   { return false }

// script is a source of frames written as "7E8#03410D32", or "1/7E8#03410D32" on the second bus.
func script(t testing.TB, frames string) *generated {
	words := strings.Fields(frames)
	return &generated{count: len(words), frame: func(i int, f *can.Frame) {
		word, second := strings.CutPrefix(words[i], "1/")
		if second {
			f.Bus = 1
		}
		id, data, _ := strings.Cut(word, "#")
		var err error
		if f.ID, err = can.ParseID(id); err != nil {
			t.Fatal(err)
		}
		if f.Data, err = hex.DecodeString(data); err != nil {
			t.Fatal(err)
		}
	}}
}

// rounds writes frames 256 times, with each "nn" counting the rounds.
func rounds(frames string) string {
	var all strings.Builder
	for i := range 256 {
		all.WriteString(strings.ReplaceAll(frames, "nn", fmt.Sprintf("%02X", i)) + " ")
	}
	return all.String()
}

func read(t testing.TB, source Source, options Options) *trace.Drive {
	t.Helper()
	drive, err := Read(source, options)
	if err != nil {
		t.Fatal(err)
	}
	return drive
}

// diagnostics lists the first bus's diagnostic IDs, with "@" after those that have an address byte.
func diagnostics(ids []can.DiagnosticID) string {
	var words []string
	for _, d := range ids {
		words = append(words, d.ID.String()+map[bool]string{true: "@"}[d.Addressed])
	}
	return strings.Join(words, " ")
}

// values lists the references as key=[values], and the undefined replies as key?payloads.
func values(drive *trace.Drive) string {
	var words []string
	for _, r := range drive.References {
		words = append(words, fmt.Sprintf("%s=%.6g", r.Key, r.Values))
	}
	for _, reply := range drive.Replies {
		if !reply.Defined {
			word := reply.Key
			for i := range reply.Data.Len() {
				word += fmt.Sprintf("?%X", reply.Data.Payload(i, nil))
			}
			words = append(words, word)
		}
	}
	return strings.Join(words, " ")
}
