package sim

import "github.com/actt-pcap/actt-pcap/can"

// checksumFamily is one way in which makers protect a frame. compute shares
// no code with package checksum, so that each tests the other.
type checksumFamily struct {
	// formula is what compute comes to in the one message that uses the family.
	formula string
	comment string
	// compute gets the payload with zeros in the checksum's place.
	compute func(id can.ID, payload []byte) uint64
}

var byteSum = &checksumFamily{
	formula: "sum8(B0..6):start=0xCC",
	comment: "Sum of the other bytes, the length and the bytes of the ID.",
	compute: func(id can.ID, payload []byte) uint64 {
		sum := uint64(len(payload)) + uint64(id>>8) + uint64(id&0xFF)
		for _, b := range payload {
			sum += uint64(b)
		}
		return sum
	},
}

var nibbleSum = &checksumFamily{
	formula: "sum4(-1*N0..7,-1*N9):start=0x8",
	comment: "8 less the other nibbles and the nibbles of the ID.",
	compute: func(id can.ID, payload []byte) uint64 {
		sum := uint64(id>>8 + id>>4&0xF + id&0xF)
		for _, b := range payload {
			sum += uint64(b>>4 + b&0xF)
		}
		return 8 - sum
	},
}

var byteXor = &checksumFamily{
	formula: "xor8(B1..6)",
	comment: "Xor of the other bytes.",
	compute: func(_ can.ID, payload []byte) (xor uint64) {
		for _, b := range payload {
			xor ^= uint64(b)
		}
		return xor
	},
}

var j1850 = &checksumFamily{
	formula: "crc8(B0..4):poly=0x1D:start=0xFF:xor=0xFF",
	comment: "CRC-8 of SAE J1850 over the bytes before it.",
	compute: func(_ can.ID, payload []byte) uint64 {
		return crc(8, 0x1D, 0xFF, payload[:len(payload)-1]...) ^ 0xFF
	},
}

var profile2 = &checksumFamily{
	formula: "crc8(B1..4,0):poly=0x2F:by=8|4@1+:xor=0xFF:start=" +
		"0x0C,0x88,0x59,0x24,0x2F,0x51,0x3F,0x41,0xAC,0x79,0xAD,0x0A,0x8D,0x34,0xCC,0xFE",
	comment: "AUTOSAR E2E profile 2: CRC-8 over the bytes after it and a byte chosen by the counter.",
	compute: func(_ can.ID, payload []byte) uint64 {
		const dataIDs = "\x5C\x17\xE2\x8B\x40\xD9\x36\xAF\x71\x0E\xC4\x93\x28\xFD\x6A\xB5"
		return crc(8, 0x2F, crc(8, 0x2F, 0xFF, payload[1:]...), dataIDs[payload[1]&0xF]) ^ 0xFF
	},
}

var profile5 = &checksumFamily{
	formula: "crc16(B2..7,0,0):poly=0x1021:start=0xFFFF:xor=0xDC59",
	comment: "AUTOSAR E2E profile 5: CRC-16 over the bytes after it and the data ID 0x4A21.",
	compute: func(_ can.ID, payload []byte) uint64 {
		return crc(16, 0x1021, crc(16, 0x1021, 0xFFFF, payload[2:]...), 0x21, 0x4A)
	},
}

// crc feeds bytes into a register, most significant bit first.
func crc(width int, polynomial, register uint64, data ...byte) uint64 {
	for _, b := range data {
		register ^= uint64(b) << (width - 8)
		for range 8 {
			register = register<<1 ^ polynomial*(register>>(width-1)&1)
		}
	}
	return register & (1<<width - 1)
}
