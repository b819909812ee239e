//go:build !linux

package socketcan

import "errors"

// Open fails, as only Linux has SocketCAN.
func Open(...string) (Port, error) {
	return nil, errors.New("CAN interfaces need Linux's SocketCAN: poll from a Linux machine, such as a Raspberry Pi, " +
		"or record with your adapter's own program; the other commands read the files here")
}
