package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/actt-pcap/actt-pcap/internal/testenv"
)

// TestGolden compares what analyze makes of the captures in testdata/pcaps with testdata/golden.
// After a change that is meant, run it with -update and read the diff.
//
// The dissector and the report are made from the DBC and the JSON, and are tested in tshark and in Chromium.
func TestGolden(t *testing.T) {
	for name, args := range map[string][]string{
		"drive":     {"drive.pcapng.gz"},
		"paper":     {"drive.pcapng.gz", "--method", "paper"},
		"two-buses": {"samples/dumpcap-can0-can1.pcapng"},
	} {
		t.Run(name, func(t *testing.T) {
			golden, outputs := testenv.Path("testdata/golden"), analyzeOn(t, "4", name, args)
			if diff := cmp.Diff(outputs, analyzeOn(t, "1", name, args)); diff != "" {
				t.Errorf("one core gives other outputs than four:\n%s", diff)
			}
			delete(outputs, name+".lua")
			delete(outputs, name+".html")
			if *update {
				writeFiles(t, golden, outputs)
			}
			if diff := cmp.Diff(readFiles(t, golden, name), outputs); diff != "" {
				t.Errorf("if this is meant, run: go test ./cmd/actt-pcap -run Golden -update\n(-golden +now):\n%s", diff)
			}
		})
	}
}

// analyzeOn gives analyze's files by name, and its summary as NAME.txt.
func analyzeOn(t *testing.T, cores, name string, args []string) map[string]string {
	t.Helper()
	folder := t.TempDir()
	command := exec.Command("actt-pcap", append([]string{"analyze", "-o", folder, "--name", name}, args...)...)
	command.Dir, command.Env = testenv.Path("testdata/pcaps"), append(os.Environ(), "GOMAXPROCS="+cores)
	printed, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, printed)
	}
	files := readFiles(t, folder, name)
	files[name+".txt"], _, _ = strings.Cut(string(printed), "\nWrote ")
	return files
}

func readFiles(t *testing.T, folder, stem string) map[string]string {
	t.Helper()
	paths, _ := filepath.Glob(filepath.Join(folder, stem+".*"))
	files := map[string]string{}
	for _, path := range paths {
		content, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		files[filepath.Base(path)] = string(content)
	}
	return files
}

func writeFiles(t *testing.T, folder string, files map[string]string) {
	t.Helper()
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}
