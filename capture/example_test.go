package capture_test

import (
	"errors"
	"fmt"
	"io"
	"log"
	"strings"

	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/capture"
)

func ExampleOpen() {
	stdin := strings.NewReader("(1.0) can0 123#CAFE\n(1.1) can0 123#R\n(1.2) can1 18FEF100#01\n")
	source, err := capture.Open([]string{"-"}, stdin, capture.Filter{})
	if err != nil {
		log.Fatal(err)
	}
	defer source.Close()
	var f can.Frame
	for err = source.Next(&f); err == nil; err = source.Next(&f) {
		fmt.Println(source.Buses()[f.Bus], f)
	}
	if errors.Is(err, io.EOF) {
		fmt.Println("skipped:", source.Stats().Skipped())
	}
	// Output:
	// can0 123#CAFE
	// can1 18FEF100#01
	// skipped: 1 remote frame
}
