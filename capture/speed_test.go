package capture_test

import (
	"bytes"
	"errors"
	"io"
	"runtime"
	"testing"
	"time"

	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/capture"
)

var written = map[string]capture.Format{
	"pcap": capture.Pcap, "cooked": capture.PcapCooked, "pcapng": capture.Pcapng, "candump": capture.Candump,
}

func longCapture(t testing.TB, format capture.Format, frames int) []byte {
	records := make([]record, frames)
	for i := range records {
		records[i] = at(today+time.Duration(i)*time.Millisecond, "can0", can.ID(i%100))
		records[i].Data = []byte{1, 2, 3, 4, 5, 6, byte(i >> 8), byte(i)}
	}
	return encode(t, format, records...)
}

func count(t testing.TB, stdin io.Reader, path string) int {
	source, err := capture.Open([]string{path}, stdin, capture.Filter{})
	if err != nil {
		t.Fatal(err)
	}
	defer source.Close()
	for f := new(can.Frame); err == nil; {
		err = source.Next(f)
	}
	if !errors.Is(err, io.EOF) {
		t.Fatal(err)
	}
	return source.Stats().Frames
}

func TestNothingIsAllocatedForAFrame(t *testing.T) {
	const frames = 50_000
	for name, format := range written {
		content := longCapture(t, format, frames)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		equal(t, name, count(t, bytes.NewReader(content), "-"), frames)
		runtime.ReadMemStats(&after)
		if allocations := after.Mallocs - before.Mallocs; allocations > frames/100 {
			t.Errorf("%s: %d allocations for %d frames", name, allocations, frames)
		}
	}
}

func BenchmarkRead(b *testing.B) {
	const frames = 1_000_000
	for name, format := range written {
		b.Run(name, func(b *testing.B) {
			path := save(b, name, longCapture(b, format, frames))
			for b.Loop() {
				count(b, nil, path)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*frames), "ns/frame")
		})
	}
}
