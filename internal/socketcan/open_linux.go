package socketcan

import (
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"golang.org/x/sys/unix"

	"github.com/actt-pcap/actt-pcap/can"
)

// receiveBuffer holds some seconds of a full bus.
const receiveBuffer = 8 << 20

type sockets struct {
	interfaces []Interface
	fds        []unix.PollFd
	opened     time.Time
	turn       int
	frame      [fdSize]byte
	control    [128]byte
}

// Open opens the interfaces, which must be up.
func Open(names ...string) (Port, error) {
	links, err := readLinks()
	if err != nil {
		return nil, fmt.Errorf("cannot list the network interfaces: %w", err)
	}
	s := &sockets{opened: time.Now()}
	for _, name := range names {
		if err := s.add(links, name); err != nil {
			return nil, errors.Join(err, s.Close())
		}
	}
	return s, nil
}

func (s *sockets) add(links []link, name string) error {
	found, err := findLink(links, name)
	if err != nil {
		return err
	}
	fd, err := unix.Socket(unix.AF_CAN, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, unix.CAN_RAW)
	if err != nil {
		return fmt.Errorf("cannot open %s: %w; check that the kernel has CAN ('sudo modprobe can-raw')", name, err)
	}
	s.fds = append(s.fds, unix.PollFd{Fd: int32(fd), Events: unix.POLLIN})
	s.interfaces = append(s.interfaces, Interface{Name: name, Controller: found.controller})
	if err := bind(fd, found.index); err != nil {
		return fmt.Errorf("cannot open %s: %w", name, err)
	}
	return nil
}

func bind(fd, index int) error {
	for _, option := range []struct{ level, name, value int }{
		{unix.SOL_CAN_RAW, unix.CAN_RAW_FD_FRAMES, 1},
		{unix.SOL_CAN_RAW, unix.CAN_RAW_RECV_OWN_MSGS, 1},
		{unix.SOL_CAN_RAW, unix.CAN_RAW_ERR_FILTER, unix.CAN_ERR_MASK},
		{unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1},
		{unix.SOL_SOCKET, unix.SO_RXQ_OVFL, 1},
		{unix.SOL_SOCKET, unix.SO_RCVBUF, receiveBuffer},
	} {
		if err := unix.SetsockoptInt(fd, option.level, option.name, option.value); err != nil {
			return err
		}
	}
	// Only root may pass the system's limit; others keep what SO_RCVBUF gave.
	_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, receiveBuffer)
	return unix.Bind(fd, &unix.SockaddrCAN{Ifindex: index})
}

func (s *sockets) Elapsed() time.Duration { return time.Since(s.opened) }

func (s *sockets) Interfaces() []Interface { return s.interfaces }

func (s *sockets) Close() (err error) {
	for _, fd := range s.fds {
		err = errors.Join(err, unix.Close(int(fd.Fd)))
	}
	s.fds = nil
	return err
}

func (s *sockets) Send(frame can.Frame) error {
	if _, err := unix.Write(int(s.fds[0].Fd), encode(frame)); err != nil {
		return fmt.Errorf("cannot send on %s: %w", s.interfaces[0].Name, err)
	}
	return nil
}

func (s *sockets) Receive(packet *Packet, wait time.Duration) (bool, error) {
	if got, err := s.readAny(packet); got || err != nil || wait <= 0 {
		return got, err
	}
	timeout := unix.NsecToTimespec(int64(wait))
	if _, err := unix.Ppoll(s.fds, &timeout, nil); err != nil && !errors.Is(err, unix.EINTR) {
		return false, fmt.Errorf("cannot wait for frames: %w", err)
	}
	return s.readAny(packet)
}

// readAny takes the interfaces in turn, so that a busy one cannot starve another.
func (s *sockets) readAny(packet *Packet) (bool, error) {
	for range s.fds {
		s.turn = (s.turn + 1) % len(s.fds)
		if got, err := s.read(s.turn, packet); got || err != nil {
			return got, err
		}
	}
	return false, nil
}

func (s *sockets) read(bus int, packet *Packet) (bool, error) {
	size, controlSize, flags, _, err := unix.Recvmsg(int(s.fds[bus].Fd), s.frame[:], s.control[:], 0)
	switch {
	case errors.Is(err, unix.EAGAIN):
		return false, nil
	case err != nil:
		return false, fmt.Errorf("lost %s: %w; check the adapter's cable, and 'ip -details link show %[1]s'", s.interfaces[bus].Name, err)
	case !packet.decode(s.frame[:size]):
		return false, nil
	}
	packet.Bus, packet.Own = uint16(bus), flags&unix.MSG_CONFIRM != 0
	for rest := s.control[:controlSize]; len(rest) > 0; {
		var header unix.Cmsghdr
		var data []byte
		if header, data, rest, err = unix.ParseOneSocketControlMessage(rest); err != nil {
			return false, fmt.Errorf("cannot read a timestamp on %s: %w", s.interfaces[bus].Name, err)
		}
		switch header.Type {
		case unix.SO_TIMESTAMPNS:
			packet.Time = nanoseconds(data)
		case unix.SO_RXQ_OVFL:
			s.interfaces[bus].Dropped = int(binary.NativeEndian.Uint32(data))
		}
	}
	return true, nil
}

// nanoseconds reads a timespec, whose two fields are as wide as the processor's words.
func nanoseconds(timespec []byte) int64 {
	order := binary.NativeEndian
	if len(timespec) == 8 {
		return int64(order.Uint32(timespec))*1e9 + int64(order.Uint32(timespec[4:]))
	}
	return int64(order.Uint64(timespec))*1e9 + int64(order.Uint64(timespec[8:]))
}
