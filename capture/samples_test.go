package capture_test

import (
	"bytes"
	"encoding/hex"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/capture"
)

// sent is the data frames of frames.txt, which every sample is a recording of.
func sent(t *testing.T) (records []record) {
	for line := range strings.Lines(string(sample(t, "frames.txt"))) {
		words := strings.Fields(line)
		if len(words) == 0 || words[0] == "#" || words[4] == "remote" || words[4] == "error" {
			continue
		}
		number, _ := strconv.Atoi(words[0])
		id, _ := can.ParseID(words[3])
		data, _ := hex.DecodeString(strings.Trim(words[7], "-"))
		flags := map[string]can.Flags{"BRS": can.BitRateSwitch, "BRS,ESI": can.BitRateSwitch | can.ErrorState}[words[5]]
		if words[4] == "fd" {
			flags |= can.FD
		}
		records = append(records, record{words[1], can.Frame{Number: uint32(number), ID: id, Data: data, Flags: flags}})
	}
	return records
}

// loss is what a recorder does to the frames that were sent.
type loss func([]record) []record

func without(drop func(record) bool) loss {
	return func(records []record) []record { return slices.DeleteFunc(records, drop) }
}

func changed(change func(*record)) loss {
	return func(records []record) []record {
		for i := range records {
			change(&records[i])
		}
		return records
	}
}

var (
	can0Only  = without(func(r record) bool { return r.bus != "can0" })
	lastLost  = without(func(r record) bool { return r.Number == 34 })
	unnamed   = changed(func(r *record) { r.bus = "" })
	numbered  = changed(func(r *record) { r.bus = map[string]string{"can0": "if2", "can1": "if3"}[r.bus] })
	flagsLost = changed(func(r *record) { r.Flags &= can.FD })
	// python-can 4.1 turns the error frame into a data frame.
	errorAsData loss = func(records []record) []record {
		return slices.Insert(records, 15, record{"can0", can.Frame{ID: can.Extended | 4, Data: []byte{0, 4, 0, 0, 0, 0, 0, 0}}})
	}
)

func TestSamples(t *testing.T) {
	const usual, cut, mixed = "1 remote frame, 1 error frame", "cut off at packet", "does not tell which bus"
	tcpdump := []loss{can0Only, unnamed, flagsLost}
	for name, want := range map[string]struct {
		losses           []loss
		skipped, warning string
	}{
		"tcpdump-can0.pcap":             {tcpdump, usual, ""},
		"tcpdump-can0-nano.pcap":        {tcpdump, usual, ""},
		"libpcap1.10.6-can0.pcap":       {[]loss{can0Only, unnamed}, usual, ""},
		"libpcap1.10.1-can0-sll.pcap":   {[]loss{can0Only, unnamed}, usual + ", 32 duplicates", mixed},
		"tcpdump-any-sll2.pcap":         {[]loss{numbered}, usual, ""},
		"tcpdump-any-with-ip.pcap":      {[]loss{numbered}, usual + ", 6 non-CAN packets", ""},
		"tcpdump-any-sll.pcap":          {[]loss{unnamed}, usual, mixed},
		"dumpcap-can0.pcapng":           {[]loss{can0Only, flagsLost}, usual, ""},
		"dumpcap-can0-can1.pcapng":      {[]loss{flagsLost}, usual, ""},
		"dumpcap-lo-can0.pcapng":        {[]loss{can0Only, flagsLost}, usual + ", 6 non-CAN packets", ""},
		"dumpcap-any.pcapng":            {[]loss{unnamed}, usual, mixed},
		"editcap-candump.pcapng":        {[]loss{unnamed}, usual, mixed},
		"cut-mid-record.pcap":           {append(tcpdump, lastLost), usual, cut + " 32"},
		"cut-after-record-header.pcap":  {append(tcpdump, lastLost), usual, cut + " 32"},
		"cut-mid-block.pcapng":          {[]loss{can0Only, flagsLost, lastLost}, usual, cut + " 32"},
		"zero-tail.pcap":                {tcpdump, usual, cut + " 33"},
		"candump.log":                   {nil, usual, ""},
		"candump-screen.txt":            {[]loss{flagsLost}, usual, ""},
		"candump-screen-ta.txt":         {[]loss{flagsLost}, usual, ""},
		"candump-screen-td.txt":         {[]loss{flagsLost}, usual, ""},
		"candump-screen-tA-i.txt":       {[]loss{flagsLost}, usual, ""},
		"candump-screen-tz-x-a-e-c.txt": {nil, usual, ""},
		"log2asc.asc":                   {nil, usual, ""},
		"python-can.log":                {[]loss{errorAsData}, "1 remote frame", ""},
		"python-can.blf":                {[]loss{errorAsData}, "1 remote frame", ""},
		"python-can.trc":                {[]loss{errorAsData, without(record.IsFD)}, "", ""},
		"python-can.csv": {[]loss{errorAsData, unnamed, flagsLost, changed(func(r *record) {
			if len(r.Data) <= can.MaxClassicLength {
				r.Flags = 0
			}
		})}, "1 remote frame", ""},
		"tcpdump-can0-snap12.pcap": {
			append(tcpdump, without(func(r record) bool { return len(r.Data) > 4 })),
			usual + ", 22 shortened frames", "snap length cut 22 frames",
		},
	} {
		t.Run(name, func(t *testing.T) {
			expected := reading{records: sent(t)}
			for _, lose := range want.losses {
				expected.records = lose(expected.records)
			}
			got := readFiles(t, samplePath(name))
			show := func(r record) string { return r.bus + " " + r.String() }
			// dumpcap writes its interfaces in turns.
			slices.SortStableFunc(got.records, func(a, b record) int { return int(a.Time/1e3 - b.Time/1e3) })
			equal(t, "frames", got.each(show), expected.each(show))
			equal(t, "skipped", got.stats.Skipped(), want.skipped)
			equal(t, "untimed", got.untimed, name == "candump-screen.txt")
			mentions(t, got.warnings, want.warning)
		})
	}
}

func TestCANXLIsSkippedWhateverItsLength(t *testing.T) {
	got := readFiles(t, samplePath("tcpdump-can0-xl.pcap"))
	equal(t, "frames", got.frames(), []string{"123#DEADBEEF", "108#8182838485868788"})
	equal(t, "skipped", got.stats.Skipped(), "3 CAN XL frames")
}

func TestFramesAreNumberedAsWiresharkDoes(t *testing.T) {
	number := func(r record) string { return strconv.Itoa(int(r.Number)) }
	for _, name := range []string{"tcpdump-any-sll2.pcap", "dumpcap-any.pcapng", "candump.log", "log2asc.asc"} {
		equal(t, name, readFiles(t, samplePath(name)).each(number), reading{records: sent(t)}.each(number))
	}
}

// Each group was recorded at once, or converted from its first.
func TestSamplesAgreeInTime(t *testing.T) {
	for _, group := range [][]string{
		{"candump.log", "tcpdump-can0.pcap", "tcpdump-can0-nano.pcap", "dumpcap-can0.pcapng", "editcap-candump.pcapng",
			"candump-screen-ta.txt", "log2asc.asc", "python-can.blf", "python-can.csv", "python-can.trc"},
		{"candump-screen-tz-x-a-e-c.txt", "candump-screen-td.txt", "candump-screen-tA-i.txt"},
	} {
		first := readFiles(t, samplePath(group[0])).records
		for _, name := range group[1:] {
			records := readFiles(t, samplePath(name)).records
			for _, i := range []int{1, 2, 3, -1} {
				elapsed := func(r []record) int64 { return r[(i+len(r))%len(r)].Time - r[0].Time }
				if off := time.Duration(elapsed(records) - elapsed(first)); off.Abs() > 2*time.Microsecond {
					t.Errorf("%s: frame %d is %v off", name, i, off)
				}
			}
		}
	}
}

func samplePaths(t testing.TB) []string {
	paths, err := filepath.Glob(samplePath("*"))
	if err != nil || len(paths) == 0 {
		t.Fatal("no samples:", err)
	}
	return slices.DeleteFunc(paths, func(path string) bool { return strings.HasSuffix(path, "frames.txt") || strings.HasSuffix(path, ".md") })
}

func gzipped(content []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write(content)
	_ = w.Close()
	return out.Bytes()
}

func zstded(content []byte) []byte {
	w, _ := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(1<<20))
	return w.EncodeAll(content, nil)
}

func TestCompressionAndPipesChangeNothing(t *testing.T) {
	for _, path := range samplePaths(t) {
		content, want := load(t, path), readFiles(t, path)
		ways := map[string]reading{
			"gzip": readFiles(t, save(t, "misleading.txt", gzipped(content))),
			"zstd": readBytes(t, zstded(content)),
		}
		// Without a look ahead, the first few gaps of 'candump -t d' pass for times.
		if !strings.HasSuffix(path, "-td.txt") {
			ways["byte by byte"] = read(t, capture.Filter{}, iotest.OneByteReader(bytes.NewReader(content)), "-")
		}
		for way, got := range ways {
			equal(t, path+", "+way, got.timeline(), want.timeline())
			equal(t, path+", "+way, got.stats, want.stats)
		}
	}
}
