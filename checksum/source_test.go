package checksum_test

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/checksum"
	"github.com/actt-pcap/actt-pcap/internal/testenv"
	"github.com/actt-pcap/actt-pcap/internal/testenv/testdrive"
)

// trial is formulas, and payloads with the value that one of them must give.
type trial struct {
	formulas []checksum.Formula
	// input has a record for each payload: the formula's index, the length, then the bytes.
	input []byte
	want  []string
}

func (tr *trial) add(payload []byte, want uint64) {
	tr.input = append(append(tr.input, byte(len(tr.formulas)-1), byte(len(payload))), payload...)
	tr.want = append(tr.want, fmt.Sprint(want))
}

func (tr *trial) functions(write func(checksum.Formula, string) string) (source, names string) {
	for i, f := range tr.formulas {
		source += write(f, fmt.Sprint("f", i))
		names += fmt.Sprint("f", i, ",")
	}
	return source, names
}

func (tr *trial) runC(t *testing.T) {
	source, names := tr.functions(checksum.Formula.C)
	program := filepath.Join(t.TempDir(), "trial.exe")
	run(t, strings.NewReader(source+`#include <stdio.h>
int main(void) {
    uint32_t (*functions[])(const uint8_t *) = {`+names+`};
    uint8_t head[2], data[64];
    while (fread(head, 2, 1, stdin) && fread(data, head[1], 1, stdin))
        printf("%lu\n", (unsigned long)functions[head[0]](data));
}`), testenv.Tool(t, "gcc"), "-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", "-o", program, "-xc", "-")
	tr.check(t, run(t, bytes.NewReader(tr.input), program))
}

func (tr *trial) runPython(t *testing.T) {
	source, names := tr.functions(checksum.Formula.Python)
	script := filepath.Join(t.TempDir(), "trial.py")
	if err := os.WriteFile(script, []byte(source+`import sys
while head := sys.stdin.buffer.read(2):
    print([`+names+`][head[0]](sys.stdin.buffer.read(head[1])))
`), 0o600); err != nil {
		t.Fatal(err)
	}
	tr.check(t, run(t, bytes.NewReader(tr.input), testenv.Python(t, "sys"), script))
}

func run(t *testing.T, input io.Reader, name string, arguments ...string) string {
	t.Helper()
	command := exec.Command(name, arguments...)
	command.Stdin = input
	output, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%.2000s", name, err, output)
	}
	return string(output)
}

func (tr *trial) check(t *testing.T, output string) {
	t.Helper()
	got := strings.Fields(output)
	if len(got) != len(tr.want) {
		t.Fatalf("got %d values, want %d", len(got), len(tr.want))
	}
	input := tr.input
	for i, want := range tr.want {
		end := 2 + int(input[1])
		if got[i] != want {
			t.Fatalf("%v gives %s for %X, want %s", tr.formulas[input[0]], got[i], input[2:end], want)
		}
		input = input[end:]
	}
}

func (tr *trial) run(t *testing.T) {
	t.Run("C", tr.runC)
	t.Run("Python", tr.runPython)
}

func TestFunctionsAgreeWithCompute(t *testing.T) {
	var tr trial
	random := rand.NewChaCha8([32]byte{})
	payload := make([]byte, can.MaxFDLength)
	for _, e := range examples {
		f := parse(t, e.text)
		tr.formulas = append(tr.formulas, f)
		for range 50 {
			_, _ = random.Read(payload) // it cannot fail
			tr.add(payload, f.Compute(payload))
		}
	}
	tr.run(t)
}

// learn adds each checksum that is learned from a capture, with what the frames really hold.
func (tr *trial) learn(t *testing.T, path string) {
	const framesEach = 1000
	_, result := testdrive.Analyze(t, path)
	for _, m := range result.Buses[0].Messages {
		for _, s := range m.Model.Signals {
			if s.Checksum == nil {
				continue
			}
			tr.formulas = append(tr.formulas, *s.Checksum)
			for i := 0; i < m.Trace.Len(); i += 1 + m.Trace.Len()/framesEach {
				payload := m.Trace.Payload(i, nil)
				tr.add(payload, s.Field.Raw(payload))
			}
		}
	}
}

func TestLearnedFunctionsGiveTheSampleDrivesChecksums(t *testing.T) {
	var tr trial
	if tr.learn(t, testenv.Path("testdata/pcaps/drive.pcapng.gz")); len(tr.formulas) != 6 {
		t.Fatalf("learned %v, want the simulated car's six", tr.formulas)
	}
	tr.run(t)
}

func TestLearnedFunctionsGiveRealCarsChecksums(t *testing.T) {
	var tr trial
	for _, car := range testenv.Corpus(t) {
		tr.learn(t, filepath.Join(car, "capture.pcap.gz"))
	}
	tr.run(t)
}
