// Command actt-pcap learns a car's CAN signals from a capture.
package main

import (
	"os"
	"runtime/debug"

	"github.com/actt-pcap/actt-pcap/internal/cli"
)

// garbagePercent holds the peak of memory close to the frames' own size. They
// hold no pointers, so collecting more often than by default costs little.
const garbagePercent = 25

func main() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(garbagePercent)
	}
	os.Exit(cli.Run(os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
