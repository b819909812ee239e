package main

import (
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

// runForPeak gives a command's output and the most bytes that it held. It watches
// the process, since the peak that the kernel gives at its end can be the parent's.
func runForPeak(t *testing.T, command *exec.Cmd) (output string, peak int) {
	t.Helper()
	var printed strings.Builder
	command.Stdout, command.Stderr = &printed, &printed
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	highWater := regexp.MustCompile(`VmHWM:\s*(\d+) kB`)
	for ; ; time.Sleep(5 * time.Millisecond) {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", command.Process.Pid))
		found := highWater.FindSubmatch(status)
		if found == nil { // It has ended.
			break
		}
		kilobytes, _ := strconv.Atoi(string(found[1]))
		peak = kilobytes << 10
	}
	if err := command.Wait(); err != nil {
		t.Fatalf("%v: %s", err, printed.String())
	}
	return printed.String(), peak
}

func TestAnFDBusIsLearnedWithinTheLimit(t *testing.T) {
	if build, _ := debug.ReadBuildInfo(); slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("the race detector takes memory of its own")
	}
	t.Chdir(t.TempDir())
	t.Setenv("GOMAXPROCS", "2")
	runForPeak(t, exec.Command("actt-pcap", "demo", "--fd", "--duration", "9m", "--format", "pcap", "--no-analyze"))
	output, peak := runForPeak(t, exec.Command("actt-pcap", "analyze", "demo.pcap", "--max-memory", "150M"))
	if peak == 0 || peak > 150<<20 {
		t.Errorf("it took %d MB of 150", peak>>20)
	}
	for _, want := range []string{"does not fit in memory", "WheelSpeed", "120 counters, 120 checksums"} {
		if !strings.Contains(output, want) {
			t.Errorf("%q is missing from:\n%s", want, output)
		}
	}
}
