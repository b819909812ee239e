package dissector

import (
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/capture"
	"github.com/actt-pcap/actt-pcap/internal/testenv"
)

func TestDiagnosticIDs(t *testing.T) {
	for name, test := range map[string]struct{ frames, want string }{
		"one OBD exchange":      {"7DF#02010C5555555555 7E8#04410C1AF8AAAAAA", "7DF 7E8"},
		"29 bits":               {"18DB33F1#02010D 18DAF110#03410D32", "18DAF110 18DB33F1"},
		"a maker's own service": {rounds("7E0#03B100nn55555555"), "7E0"},
		"only flow control":     {"7E0#3000000000000000", "7E0"},
		"GM, far below 700":     {rounds("241#0322123400000000 641#05621234nn000000"), "241 641"},
		"one exchange anywhere": {"123#0210030000000000 456#065003003201F400", "123 456"},
		"flashing":              {"111#0210020000000000 222#0250020000000000 " + rounds("111#0536nn0102030000 222#0276nn0000000000"), "111 222"},
		"refusals":              {rounds("245#0322nn0000000000 545#037F223100000000"), "245 545"},
		"trouble codes":         {"714#0319020800000000 77E#100B5902FF010203 714#3000000000000000 77E#2108040506080000", "714 77E"},
		"BMW":                   {rounds("6F1#1203224001000000 612#F105624001nn0000"), "612@ 6F1@"},
		"BMW, a low address":    {rounds("6F1#070322DD69000000 607#F10562DD69nn0000"), "607@ 6F1@"},
		"Toyota":                {rounds("750#4002210100000000 758#40036101nn000000 750#2A02211600000000 758#2A036116nn000000"), "750@ 758@"},
		"replies only":          {rounds("77A#05621234nn000000"), "77A"},
		"padded replies only":   {rounds("5C1#05621234nn00AAAA"), "5C1"},
		"PID replies only":      {rounds("123#03410Dnn00000000 123#04410Cnn00000000"), "123"},
		"leftovers as padding":  {rounds("245#0322123400000000 545#04621234nn7F2231"), "245 545"},
		"long replies only":     {rounds("321#100A6101nn020304 321#2105060708000000"), "321"},
		"BMW replies only":      {rounds("612#F105624001nn0000"), "612@"},
		"tester present":        {rounds("700#023E800000000000"), "700"},
		"GM's tester present":   {rounds("101#FE013E"), "101@"},

		"a counter in byte 0":          {rounds("7E5#nn41000000000000 123#nn62123400000000"), ""},
		"a short counter in byte 0":    {rounds("710#0122000000000000 710#0222000000000000 710#0322000000000000 710#0022000000000000"), ""},
		"a multiplexer in byte 0":      {rounds("620#01nn000000000000 620#02nn000000000000 620#03nn000000000000"), ""},
		"a broadcast in the OBD range": {rounds("7E9#80nn000000000000"), ""},
		"a counter in the OBD range":   {rounds("7E9#0022nn0000000000 7E9#0122nn0000000000 7E9#0222nn0000000000 7E9#0322nn0000000000 7E9#0422nn0000000000 7E9#0522nn0000000000 7E9#0622nn0000000000 7E9#0722nn0000000000"), ""},
		"zeros in the OBD range":       {rounds("7E9#0000000000000000"), ""},
		"like a request":               {rounds("7C8#0201000000000000 7C9#0210nn0000000000"), ""},
		"like a reply":                 {rounds("1A0#0762nnnn00001234"), ""},
		"signals after a reply":        {rounds("799#04621ED102005Bnn"), ""},
		"like flow control":            {rounds("730#3000000000000000"), ""},
		"like pieces":                  {rounds("731#21nn000000000000 732#1020nn0000000000"), ""},
		"a checksum before constants":  {rounds("733#nn07621234560000 234#nn0462123400FFFF"), ""},
		"like the tester's request":    {rounds("200#0201000000000000") + "7DF#020100 7E8#06410018180001", "7DF 7E8"},
	} {
		if got := diagnostics(read(t, script(t, test.frames), Options{}).Buses[0].Diagnostics); got != test.want {
			t.Errorf("%s: got %q, want %q", name, got, test.want)
		}
		if buses, err := Classify(script(t, test.frames), Options{}); err != nil || diagnostics(buses[0]) != test.want {
			t.Errorf("%s: Classify gave %v, %v", name, buses, err)
		}
	}
}

func TestOverruling(t *testing.T) {
	frames := rounds("7E8#03410Dnn00000000 1A0#0762123400000000 1A1#F104621234nn0000 1A2#FFFF")
	bus := read(t, script(t, frames), Options{Diagnostic: []can.ID{0x1A0, 0x1A1, 0x1A2}, Broadcast: []can.ID{0x7E8}}).Buses[0]
	if got := diagnostics(bus.Diagnostics); got != "1A0 1A1@ 1A2" || len(bus.Traces) != 1 || bus.Traces[0].ID != 0x7E8 {
		t.Errorf("got diagnostics %q and %d traces", got, len(bus.Traces))
	}
}

// Each byte of these broadcasts is a small constant, any constant, a counter or noise.
func TestRandomBroadcastsAreNotDiagnostics(t *testing.T) {
	const ids, frames = 0x7DF, 40
	random := rand.New(rand.NewPCG(1, 2))
	kinds, constants := make([]int, 8*ids), make([]byte, 8*ids)
	for i := range kinds {
		kinds[i], constants[i] = random.IntN(5), byte(random.Uint32())
	}
	source := &generated{count: ids * frames, frame: func(i int, f *can.Frame) {
		f.ID, f.Time, f.Data = can.ID(i%ids), int64(i)*10_000, make([]byte, 8)
		for b := range f.Data {
			at := 8*int(f.ID) + b
			f.Data[b] = []byte{0, constants[at] % 8, constants[at], byte(i / ids % 16), byte(random.Uint32())}[kinds[at]]
		}
	}}
	if got := diagnostics(read(t, source, Options{}).Buses[0].Diagnostics); got != "" {
		t.Errorf("taken for diagnostics: %s", got)
	}
}

// moved gives every ID another number, so that only behaviour can tell.
type moved struct {
	*capture.Source
	move func(can.ID) can.ID
}

func (m moved) Next(f *can.Frame) error {
	err := m.Source.Next(f)
	f.ID = m.move(f.ID)
	return err
}

func TestCorpusByBehaviourAlone(t *testing.T) {
	for _, car := range testenv.Corpus(t) {
		source, err := capture.Open([]string{filepath.Join(car, "capture.pcap.gz")}, nil, capture.Filter{})
		if err != nil {
			t.Fatal(err)
		}
		// The broadcasts go to where testers are usual, and the diagnostics to where they are not.
		var broadcasts, reserved []can.ID
		place := func(list *[]can.ID, id can.ID) can.ID {
			if !slices.Contains(*list, id) {
				*list = append(*list, id)
			}
			return can.ID(slices.Index(*list, id))
		}
		buses, err := Classify(moved{source, func(id can.ID) can.ID {
			if reservedForDiagnostics(id) {
				return place(&reserved, id)
			}
			return 0x700 + place(&broadcasts, id)
		}}, Options{})
		source.Close()
		if err != nil || len(buses[0]) != len(reserved) || int(buses[0][len(reserved)-1].ID) != len(reserved)-1 {
			t.Errorf("%s: got %v, %v for %v", car, buses, err, reserved)
		}
	}
}

func TestTransports(t *testing.T) {
	for name, test := range map[string]struct {
		frames string
		want   []string
	}{
		"J1939 broadcast": {rounds("1CECFF00#200E0002FFCAFE00 1CEBFF00#01nn020304050607 1CEBFF00#0208090A0B0C0D0E"), []string{"J1939 transport", "J1939 transport"}},
		"address claim":   {"18EEFF00#0102030405060708", []string{"J1939 address claim"}},
		"fast packets": {rounds("0DF80500#000Enn0000000000 0DF80500#01nn000000000000 0DF80500#02nn0000FFFFFFFF " +
			"0DF80500#200Enn0000000000 0DF80500#21nn000000000000 0DF80500#22nn0000FFFFFFFF"), []string{"NMEA 2000 fast packet"}},
		"a single frame with a sequence ID": {rounds("09F80200#nn0E000000000000"), nil},
		"a car's own use of the IDs":        {rounds("1CECFF00#00nn000000000000 1CEBFF00#80nn000000000000 18EEFF00#nn00000000000000"), nil},
	} {
		for _, outline := range []bool{false, true} {
			bus := read(t, script(t, test.frames), Options{Outline: outline}).Buses[0]
			var got []string
			for _, transport := range bus.Transports {
				got = append(got, transport.Protocol)
			}
			if !slices.Equal(got, test.want) || (len(bus.Traces)+len(bus.Outlines) > 0) != (test.want == nil) {
				t.Errorf("%s: got %q and %d traces", name, got, len(bus.Traces))
			}
		}
	}
}
