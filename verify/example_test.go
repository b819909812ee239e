package verify_test

import (
	"fmt"
	"log"

	"github.com/actt-pcap/actt-pcap/capture"
	"github.com/actt-pcap/actt-pcap/dbc"
	"github.com/actt-pcap/actt-pcap/dissector"
	"github.com/actt-pcap/actt-pcap/verify"
)

// In a test, call t.Fatal for log.Fatal, and t.Error for each failure.
func Example() {
	file, _, err := dbc.ReadFile("../testdata/pcaps/drive.true.dbc")
	if err != nil {
		log.Fatal(err)
	}
	source, err := capture.Open([]string{"../testdata/pcaps/drive.pcapng.gz"}, nil, capture.Filter{})
	if err != nil {
		log.Fatal(err)
	}
	drive, err := dissector.Read(source, dissector.Options{Numbers: true})
	source.Close()
	if err != nil {
		log.Fatal(err)
	}

	report := verify.Drive(drive, map[string]*dbc.File{"can0": file}, verify.Options{})
	for _, failure := range report.With(verify.Failed) {
		fmt.Println(failure)
	}
	fmt.Println(len(report.With(verify.Passed)), "checks passed")
	// Output: 70 checks passed
}
