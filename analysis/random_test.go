package analysis_test

import (
	"flag"
	"math/rand/v2"
	"testing"

	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/trace"
)

var drives = flag.Int("drives", 6, "how many random drives to analyze")

// tangle is frames whose fields are written over each other: what no maker sends, but a capture can hold.
func tangle(random *rand.Rand, id can.ID, drive *trace.Drive) *trace.Trace {
	length, count, pages := []int{1, 2, 5, 8, 8, 8, 12, 24}[random.IntN(8)], 1+random.IntN(1<<random.IntN(12)), 1+random.IntN(5)
	var writers []func(payload []byte, frame int)
	for range random.IntN(3 * length) {
		field := can.Field{Start: random.IntN(8 * length), Length: 1 + random.IntN(1<<random.IntN(7)), Order: can.ByteOrder(random.IntN(2))}
		reference, factor, page := drive.References[random.IntN(len(drive.References))], 1+random.IntN(40), random.IntN(2*pages)
		value := []func(frame int) uint64{
			func(frame int) uint64 { return uint64(frame * factor) },
			func(frame int) uint64 { return uint64(frame % pages) },
			func(frame int) uint64 { return uint64(-(frame / factor % 2)) },
			func(int) uint64 { return random.Uint64() },
			func(frame int) uint64 {
				return uint64(int64(reference.Values[frame*len(reference.Values)/count] * float64(factor)))
			},
		}[min(random.IntN(7), 4)]
		if field.Fits(length) {
			writers = append(writers, func(payload []byte, frame int) {
				if page >= pages || frame%pages == page {
					field.Put(payload, value(frame))
				}
			})
		}
	}
	frames := trace.New(id, length)
	for i := range count {
		payload := make([]byte, length)
		for _, write := range writers {
			write(payload, i)
		}
		frames.Append(drive.Duration*float64(i)/float64(count), payload)
	}
	return frames
}

func TestAnyDriveGivesAWholeModel(t *testing.T) {
	for seed := range *drives {
		random, drive, bus := rand.New(rand.NewPCG(uint64(seed), 1)), sample(t), &trace.Bus{Name: "can0"}
		for id := range can.ID(20) {
			bus.Traces = append(bus.Traces, tangle(random, id, drive))
		}
		drive.Buses = []*trace.Bus{bus}
		if checkModel(t, analyze(t, drive, nil)); t.Failed() {
			t.Fatalf("the seed is %d", seed)
		}
	}
}
