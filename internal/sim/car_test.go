package sim

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/dbc"
)

func frames(options Options) (all []can.Frame) {
	var frame can.Frame
	for car := New(options); car.Next(&frame) == nil; {
		frame.Data = bytes.Clone(frame.Data)
		all = append(all, frame)
	}
	return all
}

func trueMessages() map[can.ID]*dbc.Message {
	byID := map[can.ID]*dbc.Message{}
	for _, m := range Truth().Messages {
		byID[m.ID] = m
	}
	return byID
}

func broadcastDigest(options Options) string {
	messages, digest := trueMessages(), sha256.New()
	byID := map[can.ID][]byte{}
	for _, frame := range frames(options) {
		byID[frame.ID] = append(byID[frame.ID], frame.Data...)
	}
	for _, m := range layout {
		digest.Write(byID[messages[m.id].ID])
	}
	return fmt.Sprintf("%x", digest.Sum(nil))
}

func TestTheSeedChoosesTheDrive(t *testing.T) {
	first := broadcastDigest(Options{Seed: 1, Duration: 20 * time.Second})
	if again := broadcastDigest(Options{Seed: 1, Duration: 20 * time.Second}); again != first {
		t.Error("one seed gave two drives")
	}
	if other := broadcastDigest(Options{Seed: 2, Duration: 20 * time.Second}); other == first {
		t.Error("two seeds gave one drive")
	}
}

func TestFramesComeInOrderAndOnTime(t *testing.T) {
	messages, last := trueMessages(), map[can.ID]int64{}
	var previous int64
	for _, frame := range frames(Sample) {
		if frame.Time-previous < int64(frameTime) {
			t.Fatalf("frame %d begins before the one before it has ended", frame.Number)
		}
		if m := messages[frame.ID]; m != nil && last[frame.ID] != 0 {
			if gap := float64(frame.Time-last[frame.ID]) / 1e6; math.Abs(gap-m.CycleTime) > 3 {
				t.Fatalf("%s came after %g ms, want %g", m.Name, gap, m.CycleTime)
			}
		}
		previous, last[frame.ID] = frame.Time, frame.Time
	}
}

func TestCountersAndChecksumsFollowTheTruth(t *testing.T) {
	messages, last := trueMessages(), map[*dbc.Signal]uint64{}
	for _, frame := range frames(Sample) {
		if messages[frame.ID] == nil {
			continue
		}
		for _, s := range messages[frame.ID].Signals {
			raw := s.Field.Raw(frame.Data)
			if s.Checksum != nil && s.Checksum.Compute(frame.Data) != raw {
				t.Fatalf("%v: %v gives %#x", frame, s.Checksum, s.Checksum.Compute(frame.Data))
			}
			if before, seen := last[s]; seen && s.Counter != nil && s.Counter.Next(before) != raw {
				t.Fatalf("%v: the counter follows %d", frame, before)
			}
			last[s] = raw
		}
	}
}

// span is the values that a signal took.
type span struct{ low, high float64 }

func spans(options Options) map[string]span {
	messages, seen := trueMessages(), map[string]span{}
	var frame can.Frame
	for car := New(options); car.Next(&frame) == nil; {
		if messages[frame.ID] == nil {
			continue
		}
		for _, s := range messages[frame.ID].Signals {
			if value, ok := s.Value(frame.Data); ok {
				before, known := seen[s.Name]
				if !known {
					before = span{value, value}
				}
				seen[s.Name] = span{min(before.low, value), max(before.high, value)}
			}
		}
	}
	return seen
}

func TestEverySignalMovesInTheSample(t *testing.T) {
	for name, s := range spans(Sample) {
		if s.low == s.high && name != "OutsideTemperature" {
			t.Errorf("%s stays at %g", name, s.low)
		}
	}
}

func TestLongDrivesStayPlausible(t *testing.T) {
	// Each value must pass the inner span and keep within the outer.
	want := map[string]struct{ inner, outer span }{
		"EngineSpeed":        {span{900, 3500}, span{600, 6500}},
		"VehicleSpeed":       {span{0, 90}, span{0, 145}},
		"CoolantTemperature": {span{55, 80}, span{25, 105}},
		"SteeringAngle":      {span{-100, 100}, span{-230, 230}},
		"Gear":               {span{0, 6}, span{0, 6}},
		"BatteryVoltage":     {span{13.9, 14.1}, span{13, 15}},
	}
	for seed := range uint64(3) {
		got := spans(Options{Seed: seed, Duration: 15 * time.Minute, NoTester: true})
		for name, w := range want {
			if g := got[name]; g.low > w.inner.low || g.high < w.inner.high || g.low < w.outer.low || g.high > w.outer.high {
				t.Errorf("seed %d: %s spans %v, want %+v", seed, name, g, w)
			}
		}
	}
}
