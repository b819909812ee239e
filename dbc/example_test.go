package dbc_test

import (
	"fmt"
	"log"

	"github.com/actt-pcap/actt-pcap/dbc"
)

func ExampleParse() {
	file, _, err := dbc.Parse([]byte(`
BO_ 291 Motion: 4 Vector__XXX
 SG_ Speed : 7|12@0+ (0.1,0) [0|409.5] "km/h" Vector__XXX
 SG_ Torque : 16|16@1- (0.5,-10) [-16394|16373.5] "Nm" Vector__XXX
`))
	if err != nil {
		log.Fatal(err)
	}
	for _, signal := range file.Messages[0].Signals {
		if value, present := signal.Value([]byte{0x12, 0x34, 0xFE, 0xFF}); present {
			fmt.Printf("%s %.1f %s\n", signal.Name, value, signal.Unit)
		}
	}
	// Output:
	// Speed 29.1 km/h
	// Torque -11.0 Nm
}
