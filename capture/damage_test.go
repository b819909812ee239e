package capture_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/actt-pcap/actt-pcap/capture"
)

func TestRefusals(t *testing.T) {
	var buses strings.Builder
	for i := range 300 {
		fmt.Fprintf(&buses, "(1.0) can%d 123#01\n", i)
	}
	pcap := sample(t, "tcpdump-can0.pcap")
	ethernet, badSum := bytes.Clone(pcap), gzipped(pcap)
	ethernet[20] = 1
	badSum[len(badSum)-5]++
	padding := zstded(bytes.Repeat([]byte("#"+strings.Repeat(" ", 1022)+"\n"), 1024))
	for want, content := range map[string][]byte{
		"it is empty":                       nil,
		"known format. Those are pcap":      []byte("time,speed\n1,2\n"),
		"not a capture":                     make([]byte, 1000),
		`MDF version "3.30"`:                []byte("MDF     3.30" + strings.Repeat(" ", 60)),
		"encrypted":                         []byte("Generic File" + strings.Repeat("x", 60)),
		"xz -d":                             []byte("\xFD7zXZ\x00"),
		"compressed twice":                  gzipped(gzipped(pcap)),
		"cut off inside its header":         pcap[:20],
		"no CAN data frames: check the wir": pcap[:24],
		"link type 1 (Ethernet) is not CAN": ethernet,
		"checksum is wrong":                 badSum,
		"more than 256 buses":               []byte(buses.String()),
		`TRC version "9.0"`:                 []byte(";$FILEVERSION=9.0\n"),
		"line 1: a spreadsheet has changed": []byte("12:00:01.250;2;127.250;3;255;1;ff\n"),
		"how the PGN is written":            []byte("12:00:01.250,2,1.27E+05,3,255,1,ff\n"),
		"unpacks to more than 200 times":    append(zstded([]byte("(1.0) can0 123#01\n")), bytes.Repeat(padding, 4096)...),
	} {
		err := readBytes(t, content).err
		mentions(t, err, "standard input: ")
		mentions(t, err, want)
	}
}

func TestPathsThatAreNoCaptures(t *testing.T) {
	log := samplePath("candump.log")
	for want, paths := range map[string][]string{
		"is a folder": {t.TempDir()}, "missing.pcap: ": {log, "missing.pcap"}, "named twice": {log, log}, "0 captures": nil,
	} {
		mentions(t, read(t, capture.Filter{}, nil, paths...).err, want)
	}
}

func TestAFailingDiskIsNoCut(t *testing.T) {
	failure := errors.New("input/output error")
	for _, name := range []string{"tcpdump-can0.pcap", "dumpcap-can0.pcapng", "candump.log", "python-can.blf"} {
		stdin := io.MultiReader(bytes.NewReader(sample(t, name)[:700]), iotest.ErrReader(failure))
		if err := read(t, capture.Filter{}, stdin, "-").err; !errors.Is(err, failure) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestALengthOfFourGigabytes(t *testing.T) {
	const huge = "\xF0\xFF\xFF\xFF"
	words := func(n int) string { return strings.Repeat("\x00", 4*n) }
	pcap := sample(t, "tcpdump-can0.pcap")
	copy(pcap[16:], huge) // the snap length
	pcapng := sample(t, "dumpcap-can0.pcapng")
	for _, c := range []struct {
		good          []byte
		tail, warning string
	}{
		{pcap, words(2) + huge + huge, "packet 33: its length field claims 4294967280 bytes"},
		{pcapng, "\x06\x00\x00\x00" + huge, "claims 4294967280 bytes"},
		{pcapng, "\x06\x00\x00\x00\x20\x00\x00\x00" + words(3) + huge + huge + "\x20\x00\x00\x00", "lengths in its block disagree"},
		{sample(t, "python-can.blf"), "LOBJ\x10\x00\x01\x00" + huge + "\x0A\x00\x00\x00", "cannot be 4294967280 bytes long"},
	} {
		got := readBytes(t, append(bytes.Clone(c.good), c.tail+words(100)...))
		equal(t, "frames", got.timeline(), readBytes(t, c.good).timeline())
		mentions(t, got.warnings, c.warning)
	}
}

func TestATailOfZeros(t *testing.T) {
	for _, name := range []string{"dumpcap-can0.pcapng", "candump.log", "log2asc.asc", "python-can.blf", "python-can.csv"} {
		got := readBytes(t, append(sample(t, name), make([]byte, 200_000)...))
		equal(t, name, got.timeline(), readFiles(t, samplePath(name)).timeline())
		mentions(t, got.warnings, "cut off")
	}
}

func FuzzSource(f *testing.F) {
	f.Add([]byte("(5.0) a 123#01\n(1.0) b 123#02\n(999999.0) a 123#\n"), []byte("(2.0) a 124#01\n(7.0) a 123#01\n"))
	f.Add(sample(f, "tcpdump-can0-xl.pcap"), []byte("123#01\n"))
	f.Fuzz(func(t *testing.T, a, b []byte) {
		got := read(t, capture.Filter{}, bytes.NewReader(a), "-", save(t, "b", b))
		last := map[string]int64{}
		for _, rec := range got.records {
			if rec.Time < last[rec.bus] || rec.Time < got.records[0].Time {
				t.Fatalf("time falls on %s: %v", rec.bus, got.timeline())
			}
			last[rec.bus] = rec.Time
		}
	})
}
