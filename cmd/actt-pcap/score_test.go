package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/actt-pcap/actt-pcap/dbc"
	"github.com/actt-pcap/actt-pcap/internal/testenv"
)

// These tests fail when a figure of docs/accuracy.md falls. Raise both together.

type figures map[string]float64

// score runs one of the scorers on some cases, and gives its totals.
func score(t *testing.T, scorer string, cases []string, flags ...string) figures {
	t.Helper()
	arguments := append([]string{testenv.Bench(t, scorer), "--json", "--run", "actt-pcap analyze {capture} -o {out}"}, flags...)
	out, err := exec.Command(testenv.Python(t, "numpy"), append(arguments, cases...)...).CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	t.Logf("%s", out)
	lines := strings.Split(strings.TrimSpace(string(out)), "\n")
	var got figures
	if err := json.Unmarshal([]byte(lines[len(lines)-1]), &got); err != nil {
		t.Fatal(err)
	}
	got["sign misread"] = got["signed"] - got["signed_ok"] + got["unsigned"] - got["unsigned_ok"]
	return got
}

func (got figures) hold(t *testing.T, least, most figures) {
	t.Helper()
	for column, floor := range least {
		if got[column] < floor {
			t.Errorf("%s has fallen to %g from %g", column, got[column], floor)
		}
	}
	for column, ceiling := range most {
		if got[column] > ceiling {
			t.Errorf("%s has risen to %g from %g", column, got[column], ceiling)
		}
	}
}

// having is the cases that have a file.
func having(cases []string, file string) (chosen []string) {
	for _, folder := range cases {
		if found, _ := filepath.Glob(filepath.Join(folder, file)); len(found) > 0 {
			chosen = append(chosen, folder)
		}
	}
	return chosen
}

// allVehicles skips the test unless the seven further vehicles are there too.
func allVehicles(t *testing.T) (first, further []string) {
	t.Helper()
	first, all := testenv.Corpus(t), testenv.Vehicles(t)
	if len(all) == len(first) {
		t.Skip("the further vehicles are not beside ACTT_CORPUS")
	}
	return all[:len(first):len(first)], all[len(first):]
}

func TestCorpusScore(t *testing.T) {
	t.Parallel()
	score(t, "score.py", testenv.Corpus(t)).hold(t,
		figures{"f1": 0.9, "wide_ok": 267, "counter_ok": 22, "checksum_ok": 31, "polled_ok": 23},
		figures{"sign misread": 2, "false": 0, "noise": 0})
}

func TestFurtherVehiclesScore(t *testing.T) {
	t.Parallel()
	_, further := allVehicles(t)
	score(t, "score.py", further).hold(t, figures{"f1": 0.872, "polled_ok": 12}, figures{"false": 0, "noise": 0})
}

func TestMeaningsScore(t *testing.T) {
	t.Parallel()
	first, further := allVehicles(t)
	cases := having(append(first, further...), "meanings.json")
	score(t, "meaning.py", cases, "-v").hold(t, figures{"named": 62}, figures{"wrong": 0})
	// The two misscaled ones are the Alfa's accelerations, whose labels have half the scale that its own wheels show.
	score(t, "meaning.py", cases, "-v", "--with-speed").hold(t, figures{"named": 62, "scaled": 19}, figures{"wrong": 0, "misscaled": 2})
}

func TestRoughConditionsScore(t *testing.T) {
	t.Parallel()
	first, further := allVehicles(t)
	folder := t.TempDir()
	arguments := append([]string{testenv.Bench(t, "rough.py"), folder}, append(first, further...)...)
	if out, err := exec.Command(testenv.Python(t, "numpy"), arguments...).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	cases, _ := filepath.Glob(filepath.Join(folder, "*"))
	stale, _ := filepath.Glob(filepath.Join(folder, "*+stale"))
	paused, _ := filepath.Glob(filepath.Join(folder, "*+paused"))
	unbroken := slices.DeleteFunc(having(cases, "meanings.json"), func(c string) bool { return slices.Contains(paused, c) })
	t.Run("layout", func(t *testing.T) {
		t.Parallel()
		score(t, "score.py", cases).hold(t, figures{"f1": 0.872, "polled_ok": 254}, figures{"false": 0})
		score(t, "score.py", stale).hold(t, figures{"polled_ok": 35}, nil)
	})
	for _, flags := range [][]string{nil, {"--with-speed"}} {
		t.Run(strings.Join(append([]string{"meanings"}, flags...), ""), func(t *testing.T) {
			t.Parallel()
			score(t, "meaning.py", unbroken, flags...).hold(t, figures{"named": 350}, figures{"wrong": 0})
			// The scorer draws the speed through a pause, and so takes the Alfa's metre count for wrong.
			score(t, "meaning.py", having(paused, "meanings.json"), flags...).hold(t, figures{"named": 61}, figures{"wrong": 1})
		})
	}
}

func TestADayInLittleMemoryGetsTheSameNames(t *testing.T) {
	t.Parallel()
	cases := testenv.Corpus(t)
	capture := filepath.Join(cases[slices.IndexFunc(cases, func(folder string) bool { return strings.Contains(folder, "alfa") })], "capture.pcap.gz")
	names := func(flags ...string) (named []string) {
		// A gigabyte of frames goes through a pipe, and takes no disk.
		repeat := exec.Command(testenv.Python(t, "numpy"), testenv.Bench(t, "repeat.py"), capture, "80", "/dev/stdout")
		folder := t.TempDir()
		analyze := exec.Command("actt-pcap", append([]string{"analyze", "-", "-o", folder}, flags...)...)
		var err error
		if analyze.Stdin, err = repeat.StdoutPipe(); err != nil {
			t.Fatal(err)
		}
		if err := repeat.Start(); err != nil {
			t.Fatal(err)
		}
		out, err := analyze.CombinedOutput()
		if err != nil || strings.Contains(string(out), "does not fit") != (len(flags) > 0) {
			t.Fatalf("with %v: %v: %s", flags, err, out)
		}
		file, _, err := dbc.ReadFile(filepath.Join(folder, "drive.dbc"))
		if err := errors.Join(err, repeat.Wait()); err != nil {
			t.Fatal(err)
		}
		for _, m := range file.Messages {
			for _, s := range m.Signals {
				if s.Kind == dbc.KindMatch || s.Kind == dbc.KindInferred {
					named = append(named, fmt.Sprint(s.Name, " ", m.ID, " ", s.Field))
				}
			}
		}
		return named
	}
	if whole, part := names(), names("--max-memory", "200M"); len(whole) == 0 || !slices.Equal(whole, part) {
		t.Errorf("the whole drive names\n%q\nand its stretches\n%q", whole, part)
	}
}
