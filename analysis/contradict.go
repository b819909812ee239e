package analysis

import "github.com/actt-pcap/actt-pcap/trace"

func contradictions([]*draft, *trace.Drive, float64) []string { return nil }
