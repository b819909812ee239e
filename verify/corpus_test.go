package verify_test

import (
	"bytes"
	"path/filepath"
	"testing"
	"time"

	"github.com/actt-pcap/actt-pcap/analysis"
	"github.com/actt-pcap/actt-pcap/capture"
	"github.com/actt-pcap/actt-pcap/dbc"
	"github.com/actt-pcap/actt-pcap/dissector"
	"github.com/actt-pcap/actt-pcap/internal/testenv"
	"github.com/actt-pcap/actt-pcap/internal/testenv/testdrive"
	"github.com/actt-pcap/actt-pcap/trace"
	"github.com/actt-pcap/actt-pcap/verify"
)

func TestSecondHalfOfEachRealCar(t *testing.T) {
	for _, car := range testenv.Corpus(t) {
		t.Run(filepath.Base(car), func(t *testing.T) {
			checkHalves(t, filepath.Join(car, "capture.pcap.gz"))
		})
	}
}

func TestSecondHalfOfTheSampleDrive(t *testing.T) {
	checkHalves(t, testenv.Path("testdata/pcaps/drive.pcapng.gz"))
}

// checkHalves learns from a capture's first half and verifies its second.
func checkHalves(t *testing.T, path string) {
	half := time.Duration(readDrive(t, path, capture.Filter{}).Duration / 2 * float64(time.Second))
	result, err := analysis.Analyze(readDrive(t, path, capture.Filter{To: half}), analysis.Options{})
	must(t, err)
	var written bytes.Buffer
	must(t, result.Buses[0].DBC.Write(&written))
	file, _, err := dbc.Parse(written.Bytes())
	must(t, err)

	report := verify.Drive(readDrive(t, path, capture.Filter{From: half}), map[string]*dbc.File{file.Bus: file}, verify.Options{})
	for _, r := range report.With(verify.Failed) {
		t.Error(r)
	}
	passed := len(report.With(verify.Passed))
	if t.Logf("%d passed, %d not checked", passed, len(report.With(verify.Unchecked))); passed < len(file.Messages) {
		t.Errorf("only %d checks passed, of %d messages", passed, len(file.Messages))
	}
}

func readDrive(t *testing.T, path string, filter capture.Filter) *trace.Drive {
	drive, err := testdrive.Read(path, filter, dissector.Options{Numbers: true})
	must(t, err)
	return drive
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
