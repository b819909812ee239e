package dbc_test

import (
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/checksum"
	"github.com/actt-pcap/actt-pcap/dbc"
)

// failer is a test or a property.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func write(t failer, f *dbc.File) string {
	t.Helper()
	var out strings.Builder
	if err := f.Write(&out); err != nil {
		t.Fatalf("Write: %v", err)
	}
	return out.String()
}

// parse reads a file that must give no warning.
func parse(t failer, text string) *dbc.File {
	t.Helper()
	f, warnings, err := dbc.Parse([]byte(text))
	if err != nil || len(warnings) > 0 {
		t.Fatalf("Parse: %v %v in\n%s", err, warnings, text)
	}
	return f
}

func sameModel(t failer, want, got *dbc.File) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.IgnoreUnexported(dbc.File{}), cmpopts.EquateEmpty()); diff != "" {
		t.Fatalf("the model differs (-want +got):\n%s", diff)
	}
}

func withoutAttributes(text string) string {
	return regexp.MustCompile(`(?m)^BA_.*\n`).ReplaceAllString(text, "")
}

func field(text string) can.Field {
	f, err := can.ParseField(text)
	if err != nil {
		panic(err)
	}
	return f
}

func formula(text string) *checksum.Formula {
	f, err := checksum.Parse(text)
	if err != nil {
		panic(err)
	}
	return &f
}

// learned is a model with one of everything that an analysis gives.
func learned() *dbc.File {
	page := &dbc.Signal{Name: "Page", Field: field("7|8@0+"), Scale: 1, Max: 255, Multiplexer: true, Kind: dbc.KindMultiplexer}
	on := func(raw uint64) *dbc.Selection {
		return &dbc.Selection{Multiplexer: page, Ranges: []dbc.Range{{From: raw, To: raw}}}
	}
	return &dbc.File{
		Bus:         "can0",
		Diagnostics: []can.DiagnosticID{{ID: 0x6F1, Addressed: true}, {ID: 0x7E8}, {ID: 0x18DAF110 | can.Extended}},
		Messages: []*dbc.Message{
			{ID: 0x123, Name: "MSG_123", Length: 8, CycleTime: 12.5, Comment: "Engine data.", Signals: []*dbc.Signal{
				{
					Name: "EngineSpeed", Field: field("7|16@0+"), Scale: 0.25, Max: 16383.75, Unit: "rpm",
					Comment: "Matches PID 0C.", States: []dbc.State{{Raw: 65535, Name: dbc.NotAvailable}},
					Kind: dbc.KindMatch, Seen: &dbc.Seen{Min: 3000, Max: 16000, Moving: 0x3FFF},
					Reference: &dbc.Reference{
						Key: "7E8:01:0C", Name: "Engine speed", Unit: "rpm", Reply: "7E8:01:0C",
						Field: field("7|16@0+"), Scale: 0.25, Lag: 0.04, R2: 0.9991,
					},
				},
				{Name: "Unknown_123_16", Field: field("16|12@1-"), Scale: 1, Min: -2048, Max: 2047, Kind: dbc.KindUnknown},
				{
					Name: "Counter", Field: field("51|4@0+"), Scale: 1, Max: 15,
					Kind: dbc.KindCounter, Counter: &dbc.Counter{First: 1, Modulus: 14, Step: 1},
				},
				{
					Name: "Checksum", Field: field("63|8@0+"), Scale: 1, Max: 255,
					Kind: dbc.KindChecksum, Checksum: formula("sum8(B0..6):start=0x1A"),
				},
			}},
			{ID: 0x123 | can.Extended, Name: "MSG_00000123", Length: 12, OtherLengths: []int{0, 16}, FD: true, Signals: []*dbc.Signal{
				page,
				{Name: "Low", Field: field("88|8@1+"), Scale: 5e-05, Offset: -40, Min: -40, When: on(0), Kind: dbc.KindUnknown},
				{Name: "High", Field: field("80|16@1+"), Scale: 1, Max: 65535, When: on(1), Kind: dbc.KindUnknown},
			}},
		},
	}
}

var (
	anyNumber = rapid.Float64Range(-math.MaxFloat64, math.MaxFloat64)
	plainText = rapid.StringMatching(`([!#-\[\]-z]( ?[!#-\[\]-z]){0,20})?`)
)

// anyModel draws a valid model. What stands in tags is any text at all.
func anyModel(t *rapid.T) *dbc.File {
	f := &dbc.File{Bus: rapid.String().Draw(t, "bus")}
	for i := range rapid.IntRange(1, 3).Draw(t, "messages") {
		m := &dbc.Message{
			ID: can.ID(0x100 + i), Name: fmt.Sprint("M", i), Length: rapid.SampledFrom([]int{1, 8, 64}).Draw(t, "length"),
			CycleTime: rapid.Float64Range(0, 1e5).Draw(t, "cycle"), Comment: plainText.Draw(t, "comment"),
		}
		if m.FD = m.Length > 8 || rapid.Bool().Draw(t, "fd"); rapid.Bool().Draw(t, "extended") {
			m.ID |= can.Extended
		}
		for range rapid.IntRange(0, 8).Draw(t, "signals") {
			addAnySignal(t, m)
		}
		f.Messages = append(f.Messages, m)
	}
	return f
}

func addAnySignal(t *rapid.T, m *dbc.Message) {
	s := &dbc.Signal{
		Name: fmt.Sprint("S", len(m.Signals)),
		Field: can.Field{
			Start: rapid.IntRange(0, 8*m.Length-1).Draw(t, "start"), Length: rapid.IntRange(1, 64).Draw(t, "bits"),
			Order: can.ByteOrder(rapid.IntRange(0, 1).Draw(t, "order")), Signed: rapid.Bool().Draw(t, "signed"),
		},
		Scale: anyNumber.Draw(t, "scale"), Offset: anyNumber.Draw(t, "offset"), Min: anyNumber.Draw(t, "min"),
		Unit: plainText.Draw(t, "unit"), Comment: plainText.Draw(t, "comment"),
		Multiplexer: rapid.Bool().Draw(t, "multiplexer"),
	}
	if rapid.Bool().Draw(t, "learned") {
		s.Kind, s.Edited = dbc.KindRelated, rapid.Bool().Draw(t, "edited")
		s.Seen = &dbc.Seen{Min: anyNumber.Draw(t, "seen"), Max: anyNumber.Draw(t, "seen"), Moving: rapid.Uint64().Draw(t, "moving")}
		s.Reference = &dbc.Reference{
			Key: "csv:" + rapid.String().Draw(t, "key"), Name: rapid.StringMatching(`[ %;{}"\\=A-F0-9é]*`).Draw(t, "name"),
			Lag: anyNumber.Draw(t, "lag"),
		}
		s.States = []dbc.State{{Raw: rapid.Int64().Draw(t, "state"), Name: plainText.Draw(t, "state")}}
	}
	for _, other := range m.Signals {
		if other.Multiplexer && rapid.Bool().Draw(t, "selected") {
			from := rapid.Uint64Range(0, 3).Draw(t, "from")
			s.When = &dbc.Selection{Multiplexer: other, Ranges: []dbc.Range{{From: from, To: rapid.Uint64Range(from, 3).Draw(t, "to")}}}
		}
	}
	for _, other := range m.Signals {
		if s.Collides(other) {
			return
		}
	}
	if s.Field.Fits(m.Length) && s.Scale != 0 {
		m.Signals = append(m.Signals, s)
	}
}
