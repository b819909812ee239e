package trace

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/actt-pcap/actt-pcap/can"
)

func randomTrace(random *rand.Rand, length, frames int) (*Trace, [][]byte) {
	t := New(0x123, length)
	payloads := make([][]byte, frames)
	for i := range payloads {
		for range length {
			payloads[i] = append(payloads[i], byte(random.Uint32()))
		}
		t.Append(float64(i), payloads[i])
	}
	return t, payloads
}

func TestColumnsReadWhatFieldsRead(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	trace, payloads := randomTrace(random, 20, 4)
	for range 5000 {
		field := can.Field{Start: random.IntN(160), Length: 1 + random.IntN(64), Order: can.ByteOrder(random.IntN(2))}
		if !field.Fits(trace.Length) {
			continue
		}
		column := trace.Column(field)
		for i, payload := range payloads {
			if got, want := column.Raw(i), field.Raw(payload); got != want {
				t.Fatalf("%v in % X: column reads %X, field %X", field, payload, got, want)
			}
		}
	}
}

func TestFlipsCountEveryChange(t *testing.T) {
	trace, payloads := randomTrace(rand.New(rand.NewPCG(5, 6)), 12, 700)
	want := make([]int, 96)
	for i := 1; i < len(payloads); i++ {
		for bit := range want {
			want[bit] += int((payloads[i][bit/8] ^ payloads[i-1][bit/8]) >> (bit % 8) & 1)
		}
	}
	if got := trace.Flips(); !slices.Equal(got, want) {
		t.Errorf("flips are %v, want %v", got, want)
	}
}

func TestSelectAndSliceKeepPayloads(t *testing.T) {
	trace, payloads := randomTrace(rand.New(rand.NewPCG(7, 8)), 12, 9)
	if got := trace.Select([]int{2, 7}).Payload(1, nil); !bytes.Equal(got, payloads[7]) {
		t.Errorf("Select gives % X, want % X", got, payloads[7])
	}
	if got := trace.Slice(3, 6).Payload(1, nil); !bytes.Equal(got, payloads[4]) {
		t.Errorf("Slice gives % X, want % X", got, payloads[4])
	}
}
