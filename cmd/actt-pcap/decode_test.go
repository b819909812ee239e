package main

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/capture"
	"github.com/actt-pcap/actt-pcap/dbc"
	"github.com/actt-pcap/actt-pcap/internal/testenv"
)

func TestDecodeAgreesWithCanmatrix(t *testing.T) {
	agreeWithCanmatrix(t, testenv.Path("dbc/testdata/foreign.dbc"), "")
	agreeWithCanmatrix(t, testenv.Path("testdata/pcaps/drive.true.dbc"), testenv.Path("testdata/pcaps/drive.pcapng.gz"))
}

func TestDecodeAgreesWithCanmatrixOnTheCorpus(t *testing.T) {
	for _, car := range testenv.Corpus(t) {
		model := filepath.Join(car, "reference.dbc")
		if _, err := os.Stat(model); err == nil {
			t.Run(filepath.Base(car), func(t *testing.T) { agreeWithCanmatrix(t, model, filepath.Join(car, "capture.pcap.gz")) })
		}
	}
}

// agreeWithCanmatrix compares the values of a sample of a capture's frames, or without one of random frames.
func agreeWithCanmatrix(t *testing.T, modelPath, capturePath string) {
	python := testenv.Python(t, "canmatrix")
	model, _, err := dbc.ReadFile(modelPath)
	if err != nil {
		t.Fatal(err)
	}
	log := randomLog(model)
	if capturePath != "" {
		log = sampledLog(t, model, capturePath)
	}
	ours := decodedValues(t, exec.Command("actt-pcap", "decode", modelPath, "-"), log, 0, 2, 4, 5)
	theirs := decodedValues(t, exec.Command(python, "testdata/canmatrix_decode.py", withExtendedFlags(t, modelPath)), log, 0, 1, 2, 3)
	if len(ours) != len(theirs) || len(ours) == 0 {
		t.Errorf("%d values, and canmatrix has %d", len(ours), len(theirs))
	}
	for key, want := range theirs {
		if got, found := ours[key]; !found || math.Abs(got-want) > 1e-12*max(1, math.Abs(want)) {
			t.Fatalf("%s is %v (found: %v), and canmatrix has %v", key, got, found, want)
		}
	}
}

func randomLog(model *dbc.File) string {
	const framesEach = 40
	random := rand.NewChaCha8([32]byte{})
	var log strings.Builder
	for i := range framesEach * len(model.Messages) {
		m := model.Messages[i/framesEach]
		frame := can.Frame{ID: m.ID, Data: make([]byte, m.Length)}
		if _, _ = random.Read(frame.Data); m.FD {
			frame.Flags = can.FD
		}
		fmt.Fprintf(&log, "(%d.000000) can0 %v\n", i, frame)
	}
	return log.String()
}

// sampledLog takes few frames since canmatrix is slow, and only those of their message's length since it takes no others.
func sampledLog(t *testing.T, model *dbc.File, path string) string {
	const stride = 101
	source, err := capture.Open([]string{path}, nil, capture.Filter{})
	if err != nil {
		t.Fatal(err)
	}
	defer source.Close()
	lengths, counts := map[can.ID]int{}, map[can.ID]int{}
	for _, m := range model.Messages {
		lengths[m.ID] = m.Length
	}
	var log strings.Builder
	for frame := (can.Frame{}); ; {
		if err := source.Next(&frame); errors.Is(err, io.EOF) {
			return log.String()
		} else if err != nil {
			t.Fatal(err)
		}
		if length, described := lengths[frame.ID]; described && length == len(frame.Data) {
			if counts[frame.ID]++; counts[frame.ID]%stride == 1 {
				fmt.Fprintf(&log, "(%d.000000) can0 %v\n", frame.Number, frame)
			}
		}
	}
}

// withExtendedFlags copies a DBC with bit 31 set in its extended IDs, without which canmatrix drops the message.
func withExtendedFlags(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	text = regexp.MustCompile(`(?m)^BO_ \d+`).ReplaceAllFunc(text, func(start []byte) []byte {
		id, _ := strconv.ParseUint(string(start[len("BO_ "):]), 10, 32)
		if id > can.MaxStandard {
			id = id&can.MaxExtended | uint64(can.Extended)
		}
		return fmt.Appendf(nil, "BO_ %d", id)
	})
	path = filepath.Join(t.TempDir(), "flagged.dbc")
	if err := os.WriteFile(path, text, 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

// decodedValues runs a decoder whose CSV has these columns.
func decodedValues(t *testing.T, decoder *exec.Cmd, log string, time, id, signal, value int) map[string]float64 {
	var stderr bytes.Buffer
	decoder.Stdin, decoder.Stderr = strings.NewReader(log), &stderr
	out, err := decoder.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s", decoder, err, &stderr)
	}
	rows, err := csv.NewReader(bytes.NewReader(out)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	values := map[string]float64{}
	for _, row := range rows {
		if row[time] == "time" {
			continue
		}
		if values[row[time]+" "+row[id]+" "+row[signal]], err = strconv.ParseFloat(row[value], 64); err != nil {
			t.Fatal(err)
		}
	}
	return values
}

func TestDecodeKnowsOfALateBusBeforeItsFirstRow(t *testing.T) {
	w := workshop{t, t.TempDir()}
	log := strings.Repeat("(1.000000) can0 100#01\n", 25_000) + "(2.000000) can1 100#02\n"
	if err := os.WriteFile(filepath.Join(w.folder, "late.log"), []byte(log), 0o666); err != nil {
		t.Fatal(err)
	}
	const plain = "BO_ 256 M: 1 X\n SG_ A : 0|8@1+ (1,0) [0|0] \"\" X\n"
	w.save(plain + `BA_ "ActtBus" "can1";`)
	if got := w.run("actt-pcap", "decode", "car.dbc", "late.log"); got != "time,bus,id,message,signal,value,unit\n2.000000,can1,100,M,A,2,\n" {
		t.Errorf("a DBC for the late bus gives %.200q", got)
	}
	w.save(plain)
	command := exec.Command("actt-pcap", "decode", "car.dbc", "late.log")
	command.Dir = w.folder
	if rows, err := command.Output(); err == nil || len(rows) > 0 {
		t.Errorf("a DBC that names no bus gives %v after %d bytes of rows", err, len(rows))
	}
}

func TestDecodeAnswersEachFrameOfALivePipe(t *testing.T) {
	decoder := exec.CommandContext(t.Context(), "actt-pcap", "decode", testenv.Path("dbc/testdata/foreign.dbc"), "-", "--signals", "Speed")
	in, errIn := decoder.StdinPipe()
	out, errOut := decoder.StdoutPipe()
	if err := errors.Join(errIn, errOut, decoder.Start()); err != nil {
		t.Fatal(err)
	}
	rows := bufio.NewScanner(out)
	for _, step := range []struct{ frame, row string }{
		{"(1.000000) can0 100#1234000000000000\n", "time,bus,id,message,signal,value,unit"},
		{"", "1.000000,can0,100,Plain,Speed,29.1,km/h"},
		{"(1.020000) can0 100#1244000000000000\n", "1.020000,can0,100,Plain,Speed,29.2,km/h"},
	} {
		if _, err := io.WriteString(in, step.frame); err != nil {
			t.Fatal(err)
		}
		if !rows.Scan() || rows.Text() != step.row {
			t.Fatalf("got %q, want %q", rows.Text(), step.row)
		}
	}
	if err := errors.Join(in.Close(), decoder.Wait()); err != nil {
		t.Fatal(err)
	}
}
