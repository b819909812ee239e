package main

import (
	"encoding/json"
	"os/exec"
	"strings"
	"testing"

	"github.com/actt-pcap/actt-pcap/internal/testenv"
)

// TestCorpusScore fails when a figure of docs/accuracy.md falls. Raise both together.
func TestCorpusScore(t *testing.T) {
	cars, scorer := testenv.Corpus(t), testenv.Bench(t, "score.py")
	arguments := append([]string{scorer, "--json", "-v", "--run", "actt-pcap analyze {capture} -o {out}"}, cars...)
	out, err := exec.Command(testenv.Python(t, "numpy"), arguments...).CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	t.Logf("%s", out)
	lines := strings.Split(strings.TrimSpace(string(out)), "\n")
	var got map[string]float64
	if err := json.Unmarshal([]byte(lines[len(lines)-1]), &got); err != nil {
		t.Fatal(err)
	}
	got["sign misread"] = got["signed"] - got["signed_ok"] + got["unsigned"] - got["unsigned_ok"]
	for column, least := range map[string]float64{"f1": 0.883, "wide_ok": 266, "counter_ok": 22, "checksum_ok": 31, "polled_ok": 23} {
		if got[column] < least {
			t.Errorf("%s has fallen to %g from %g", column, got[column], least)
		}
	}
	for column, most := range map[string]float64{"sign misread": 2, "false": 0, "noise": 0} {
		if got[column] > most {
			t.Errorf("%s has risen to %g from %g", column, got[column], most)
		}
	}
}
