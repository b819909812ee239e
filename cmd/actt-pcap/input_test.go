//go:build unix

package main

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"testing"
)

// The pipe is never closed, as when the recorder runs under sudo and misses the signal.
func TestInterruptEndsAPipeAndKeepsItsFrames(t *testing.T) {
	const before, after = "(0000000001.000000) can0 123#01\n", "(0000000002.000000) can0 123#02\n"
	cmd := exec.CommandContext(t.Context(), "actt-pcap", "convert", "-", "-o", "-")
	recorder, _ := cmd.StdinPipe()
	stdout, _ := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	shown := bufio.NewReader(stdout)
	_, _ = io.WriteString(recorder, before)
	if line, err := shown.ReadString('\n'); line != before {
		t.Fatalf("the live frame came as %q, %v", line, err)
	}
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	_, _ = io.WriteString(recorder, after)
	if rest, _ := io.ReadAll(shown); string(rest) != after {
		t.Errorf("after Ctrl-C came %q", rest)
	}
	if err := cmd.Wait(); err != nil {
		t.Error(err)
	}
}
