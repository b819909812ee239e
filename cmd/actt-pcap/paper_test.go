package main

import (
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/actt-pcap/actt-pcap/internal/testenv"
)

// paper.py is the method in plain numpy, with a regression for each token.
func TestPaperMethodAgreesWithAnIndependentReading(t *testing.T) {
	const tolerance = 0.0001
	for _, car := range testenv.Corpus(t) {
		t.Run(filepath.Base(car), func(t *testing.T) {
			t.Parallel()
			capture, out := filepath.Join(car, "capture.pcap.gz"), t.TempDir()
			var want map[string]any
			printed, err := exec.Command(testenv.Python(t, "numpy"), "-B", testenv.Bench(t, "paper.py"), capture).Output()
			if err != nil || json.Unmarshal(printed, &want) != nil {
				t.Fatalf("paper.py: %v\n%.200s", err, printed)
			}
			if output, err := exec.Command("actt-pcap", "analyze", "--method", "paper", capture, "-o", out).CombinedOutput(); err != nil {
				t.Fatalf("%v\n%s", err, output)
			}
			var got struct{ Summary map[string]float64 }
			written, err := os.ReadFile(filepath.Join(out, "capture.json"))
			if err != nil || json.Unmarshal(written, &got) != nil {
				t.Fatalf("capture.json: %v\n%.200s", err, written)
			}
			for _, figure := range []string{"bits", "used_bits", "matched_bits", "score_bits"} {
				if want, ok := want[figure].(float64); !ok || math.Abs(got.Summary[figure]-want) > tolerance*want {
					t.Errorf("%s is %g, want %g", figure, got.Summary[figure], want)
				}
			}
		})
	}
}
