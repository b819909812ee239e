package advice

import (
	"strings"
	"testing"

	"github.com/actt-pcap/actt-pcap/trace"
)

// speed rises evenly from 0 to top.
func speed(samples int, top float64) *trace.Reference {
	r := &trace.Reference{Key: "7E8:01:0D", Reply: "7E8:01:0D", Name: vehicleSpeed, Resolution: 1}
	for i := range samples {
		r.Values = append(r.Values, top*float64(i)/float64(samples-1))
	}
	return r
}

func TestAdvice(t *testing.T) {
	exchange := func(e trace.Exchange) func(*trace.Drive) {
		return func(d *trace.Drive) { d.References, d.Buses[0].Exchanges[0] = nil, e }
	}
	for name, test := range map[string]struct {
		change func(*trace.Drive)
		want   string
		grade  Grade
	}{
		"good":           {func(*trace.Drive) {}, "", Meanings},
		"gateway":        {func(d *trace.Drive) { d.Buses[0].Traces = nil }, "Diagnostics but no broadcasts: this port is behind a gateway", Nothing},
		"one frame":      {func(d *trace.Drive) { d.Buses[0].Traces[0].Times = []float64{0} }, "The busiest message has only 1 frame:", Nothing},
		"short":          {func(d *trace.Drive) { d.Duration = 9 }, "The capture lasts only 9 s", Meanings},
		"untimed":        {func(d *trace.Drive) { d.Untimed = true }, "The log has no timestamps", Layout},
		"whole seconds":  {func(d *trace.Drive) { d.Tick = 1 }, "The timestamps go in steps of 1 s", Meanings},
		"parked":         {func(d *trace.Drive) { d.References[0] = speed(50, 0) }, "Vehicle speed never changed: record while driving", Layout},
		"crawling":       {func(d *trace.Drive) { d.References[0] = speed(50, 4) }, "Vehicle speed hardly changed", Layout},
		"a still ECU":    {func(d *trace.Drive) { d.References = append(d.References, speed(50, 0)) }, "", Meanings},
		"seldom polled":  {func(d *trace.Drive) { d.References[0] = speed(5, 90) }, "Fewer than 20 samples of Vehicle speed", Layout},
		"no tester":      {exchange(trace.Exchange{}), "No diagnostics", Layout},
		"no answer":      {exchange(trace.Exchange{Frames: 9, Requests: 9}), "The tester's requests got no answer", Layout},
		"refused":        {exchange(trace.Exchange{Frames: 9, Requests: 5, Refusals: 4}), "The car refused", Layout},
		"trouble codes":  {exchange(trace.Exchange{Frames: 2, Requests: 1, Replies: 1}), "The diagnostics hold no measured values", Layout},
		"dropped frames": {func(d *trace.Drive) { d.Buses[0].Exchanges[0].Lost = 30 }, "30 long diagnostic messages broke off", Meanings},
	} {
		drive := &trace.Drive{Duration: 300, References: []*trace.Reference{speed(50, 90)}, Buses: []*trace.Bus{{
			Traces:    []*trace.Trace{{Times: make([]float64, 1000)}},
			Exchanges: []trace.Exchange{{Frames: 100, Requests: 50, Replies: 50}},
		}}}
		test.change(drive)
		got := For(drive)
		if len(got) != min(len(test.want), 1) || !strings.HasPrefix(strings.Join(got, ""), test.want) || GradeOf(drive) != test.grade {
			t.Errorf("%s: got %q and %s", name, got, GradeOf(drive))
		}
	}
}
