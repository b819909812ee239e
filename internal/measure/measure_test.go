package measure

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/dbc"
	"github.com/actt-pcap/actt-pcap/trace"
)

var byte0 = can.Field{Start: 7, Length: 8}

// frames has one byte in each, 10 ms apart unless a value is followed by "+" and the milliseconds before it.
func frames(text string) *trace.Trace {
	t, now := trace.New(1, 1), 0.0
	for word := range strings.FieldsSeq(text) {
		value, interval := 0, 10.0
		fmt.Sscanf(word, "%d+%g", &value, &interval) //nolint:errcheck // The interval is optional.
		now += interval / 1000
		t.Append(now, []byte{byte(value)})
	}
	return t
}

func TestSeriesKeepsANamedZeroAndNoOtherCode(t *testing.T) {
	s := &dbc.Signal{Field: byte0, Scale: 0.5, States: []dbc.State{{Raw: 0, Name: "standing"}, {Raw: 254, Name: "error"}, {Raw: 255, Name: dbc.NotAvailable}}}
	in := frames("0 4 254 255 8")
	if _, values := Series(in, s, 0); fmt.Sprint(values) != "[0 2 4]" {
		t.Errorf("the series is %v", values)
	}
	if _, values := Series(in, s, 0.015); fmt.Sprint(values) != "[0 4]" {
		t.Errorf("thinned, the series is %v", values)
	}
	if seen := Seen(in, s); *seen != (dbc.Seen{Max: 254, Moving: 0xFF}) || Seen(frames("255"), s) != nil {
		t.Errorf("it was seen as %+v", seen)
	}
}

func TestWhyACounterSlips(t *testing.T) {
	s := &dbc.Signal{Field: can.Field{Start: 3, Length: 4}, Counter: &dbc.Counter{Modulus: 15, Step: 1}}
	for name, c := range map[string]struct {
		frames string
		want   []Slip
	}{
		"it wraps":                     {"12 13 14 0 1", nil},
		"frames are dropped":           {"0 1 2 5+30 6", []Slip{Dropped}},
		"it jumps":                     {"0 1 2 5 6", []Slip{Jump}},
		"one value is wrong":           {"0 1 2 9 4 5", []Slip{Jump, Jump}},
		"a long stall":                 {"0 1 2 3+1500 11+1 12", []Slip{Dropped}},
		"a short stall":                {"0 1 2 3+100 4+0.1 13+1 14", []Slip{Dropped}},
		"two frames change places":     {"0 1 2 4 3 5 6", []Slip{Dropped, Late}},
		"a frame comes twice":          {"0 1 2 2 3", []Slip{Duplicate}},
		"every frame is echoed":        {"0 0+0.1 1 1+0.1 2 2+0.1", []Slip{Duplicate, Duplicate, Duplicate}},
		"an echo after a lost round":   {"0 1 1+150 1+0.1 2", []Slip{Duplicate, Duplicate}},
		"it is stuck":                  {"0 1 2 2 2 2", []Slip{Duplicate, Repeat, Repeat}},
		"it stands still as data move": {"0 1 2 18 3", []Slip{Repeat}},
		"it is not available":          {"0 1 2 15 15 0 1", []Slip{Unavailable, Unavailable, Dropped}},
	} {
		var got []Slip
		for _, step := range Steps(frames(c.frames), s, 0.01, false) {
			got = append(got, step.Slip)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: the slips are %v, want %v", name, got, c.want)
		}
	}
}

func TestWhatWasMeasuredIsAlwaysAsBefore(t *testing.T) {
	for tries := 1; tries < 300; tries++ {
		for exceptions := range tries + 1 {
			share := roundUp(float64(exceptions) / float64(tries))
			if !IsAsBefore(exceptions, tries, share) || share < 0.9 && IsAsBefore(tries, tries, share) {
				t.Fatalf("%d of %d is stored as %g, which allows too few or all", exceptions, tries, share)
			}
		}
	}
}

func TestTwoDrivesJoin(t *testing.T) {
	a := &dbc.Traffic{Sample: []byte{0x10, 1}, Moving: []byte{0, 0x0F}, Pause: 2}
	b := &dbc.Traffic{Sample: []byte{0x30, 2}, Moving: []byte{1, 0x03}, Sleeps: true, Fastest: 5, Slowest: 20}
	want := &dbc.Traffic{Sample: a.Sample, Moving: []byte{0x21, 0x0F}, Pause: 2, Sleeps: true, Fastest: 5, Slowest: 20}
	if got := JoinTraffic(a, b, 2); !reflect.DeepEqual(got, want) || !reflect.DeepEqual(JoinTraffic(got, b, 2), want) {
		t.Errorf("got %+v", got)
	}
}

func TestSeekFindsTheSameFrameFromAnyGuess(t *testing.T) {
	times := []float64{0, 1, 1, 1, 2, 5, 5, 6, 7, 8, 9, 12}
	for n := range len(times) + 1 {
		for time := -1.0; time < 14; time += 0.5 {
			want, _ := slices.BinarySearch(times[:n], time)
			for guess := -3; guess < n+3; guess++ {
				if got := Seek(times[:n], time, guess); got != want {
					t.Fatalf("%g in %v from %d is at %d, want %d", time, times[:n], guess, got, want)
				}
			}
		}
	}
}

func TestAnEchoIsNoRepeatWhileThePaceIsUnknown(t *testing.T) {
	s := &dbc.Signal{Field: byte0, Counter: &dbc.Counter{Modulus: 256, Step: 1}}
	// The recorder has lost every other frame, so the counter has not yet been seen to step.
	for _, step := range Steps(frames("0 0+0.02 2 2+0.02 4 4+0.02 6 6+0.02 8 8+0.02 9 9+0.02"), s, 0, false) {
		if step.Slip != Duplicate && step.Slip != Dropped {
			t.Errorf("frame %d has the slip %v", step.Frame, step.Slip)
		}
	}
}
