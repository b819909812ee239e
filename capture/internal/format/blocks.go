package format

import (
	"bufio"
	"errors"
	"fmt"
	"io"
)

const (
	sectionMagic   = "\x0A\x0D\x0D\x0A"
	bigEndianMagic = "\x1A\x2B\x3C\x4D"

	blockSection   = 0x0A0D0D0A
	blockInterface = 1
	blockOldPacket = 2
	blockSimple    = 3
	blockEnhanced  = 6
	// minBlock is a block's type, and its length before and after its body.
	minBlock = 12

	// maxInterfaces allows for a host with many that are not CAN.
	maxInterfaces = 4096
	guardBuffer   = 64 << 10
)

// blockGuard stands between a pcapng file and pcapgo, which trusts every length
// and keeps every name record. It passes on only whole blocks whose lengths
// agree, and only of the types that lead to packets.
type blockGuard struct {
	in *bufio.Reader
	// order is the current section's byte order. A section is not passed on
	// until all before it has been read, so this is pcapgo's current one too.
	order      byteOrder
	interfaces int
	// cleared is how many of the bytes ahead have been checked.
	cleared int
}

func (g *blockGuard) Read(p []byte) (int, error) {
	for g.cleared == 0 {
		if err := g.clearOne(); errors.Is(err, io.ErrUnexpectedEOF) {
			// Between blocks pcapgo would take the bare error for a clean end.
			return 0, fmt.Errorf("%w", err)
		} else if err != nil {
			return 0, err
		}
		g.clearBuffered()
	}
	n, err := g.in.Read(p[:min(len(p), g.cleared)])
	g.cleared -= n
	return n, err
}

// clearOne waits for the next block, and clears or discards it.
func (g *blockGuard) clearOne() error {
	head, err := g.in.Peek(minBlock)
	if err != nil && len(head) > 0 {
		return midRecord(err)
	} else if err != nil {
		return err
	}
	if string(head[:4]) == sectionMagic {
		g.order, g.interfaces = byteOrder(string(head[8:]) == bigEndianMagic), 0
	}
	kind, length := g.order.word(head), g.order.word(head[4:])
	switch {
	case length == 0:
		return errZeros
	case length < minBlock || length%4 != 0:
		return fmt.Errorf("a block cannot be %d bytes long", length)
	case length > maxRecord:
		return tooLong(length)
	}
	block, err := g.in.Peek(int(length))
	if err != nil {
		return midRecord(err)
	}
	if err := g.check(kind, block); err != nil {
		return err
	}
	switch kind {
	case blockInterface:
		if g.interfaces++; g.interfaces > maxInterfaces {
			return fatal{fmt.Errorf("more than %d interfaces, which is the limit", maxInterfaces)}
		}
	case blockSection, blockEnhanced, blockSimple, blockOldPacket:
	default:
		_, err = g.in.Discard(len(block))
		return err
	}
	g.cleared = len(block)
	return nil
}

// clearBuffered clears the good packets that follow and need no waiting for.
func (g *blockGuard) clearBuffered() {
	ahead, _ := g.in.Peek(g.in.Buffered()) // What is buffered is there.
	for rest := ahead[g.cleared:]; len(rest) >= minBlock && g.order.word(rest) == blockEnhanced; rest = ahead[g.cleared:] {
		length := g.order.word(rest[4:])
		if length < minBlock || length%4 != 0 || length > uint32(len(rest)) || g.check(blockEnhanced, rest[:length]) != nil {
			return
		}
		g.cleared += int(length)
	}
}

var errBlockLengths = errors.New("the lengths in its block disagree")

// check finds whether a block ends with its length, and its parts lie inside it.
func (g *blockGuard) check(kind uint32, block []byte) error {
	const sectionHeader, interfaceHeader, simpleHeader, packetHeader, capturedAt = 24, 16, 12, 28, 20
	body := block[:len(block)-4]
	if trailer := g.order.word(block[len(body):]); trailer == 0 {
		return errZeros
	} else if int(trailer) != len(block) {
		return errBlockLengths
	}
	fits := true
	switch kind {
	case blockSection:
		fits = g.holdsOptions(body, sectionHeader)
	case blockInterface:
		fits = g.holdsOptions(body, interfaceHeader)
	case blockSimple:
		fits = len(body) >= simpleHeader && simpleHeader+uint64(g.order.word(body[8:])) <= uint64(len(body))
	case blockEnhanced, blockOldPacket:
		fits = len(body) >= packetHeader && g.holdsOptions(body, packetHeader+padded(g.order.word(body[capturedAt:])))
	}
	if !fits {
		return errBlockLengths
	}
	return nil
}

// holdsOptions reports whether a list of options, starting at an offset, stays inside the body.
func (g *blockGuard) holdsOptions(body []byte, at uint64) bool {
	for at < uint64(len(body)) {
		code, length := g.order.word(body[at:])&0xFFFF, g.order.word(body[at:])>>16
		if g.order == bigEndian {
			code, length = length, code
		}
		if code == 0 {
			return true
		}
		at += 4 + padded(length)
	}
	return at == uint64(len(body))
}

func padded(length uint32) uint64 { return (uint64(length) + 3) &^ 3 }
