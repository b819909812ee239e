package socketcan

import (
	"time"

	"github.com/actt-pcap/actt-pcap/can"
)

// Port receives from several interfaces, and can send on the first alone.
type Port interface {
	// Receive gives the next packet, or false if none came within that time.
	Receive(packet *Packet, wait time.Duration) (bool, error)
	// Send queues a classic frame. Receive gives its echo once it is on the bus.
	Send(frame can.Frame) error
	// Elapsed is the time since the port was opened, whatever the system's clock does.
	Elapsed() time.Duration
	// Interfaces is indexed by a packet's Bus.
	Interfaces() []Interface
	Close() error
}

// Interface is the state of one of a port's interfaces.
type Interface struct {
	Name string
	// Controller is as it was when the port was opened.
	Controller
	// Dropped is the frames that the kernel has discarded, because they were not fetched in time.
	Dropped int
}

// Controller is what the kernel tells of an interface's CAN controller.
type Controller struct {
	// ListenOnly tells that it does not even acknowledge frames.
	ListenOnly bool
	// Failing tells that errors have made it passive, or taken it off the bus.
	Failing bool
}
