package checksum_test

import (
	"strings"
	"testing"

	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/checksum"
)

func parse(t testing.TB, text string) checksum.Formula {
	t.Helper()
	f, err := checksum.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// examples has each formula's value for the text 123456789: for a standard CRC, its published check value.
var examples = []struct {
	text        string
	want        uint64
	explanation string
}{
	{
		"crc8(B0..8):poly=0x1D:start=0xFF:xor=0xFF", 0x4B,
		"CRC-8 of bytes 0 to 8, with polynomial 0x1D, starting from 0xFF, finally xored with 0xFF.",
	},
	{"crc8(B0..8):poly=0x2F:start=0xFF:xor=0xFF", 0xDF, ""},
	{"crc8(B0..8):poly=0x31:reflected", 0xA1, "CRC-8 of bytes 0 to 8, with polynomial 0x31, least significant bit first."},
	{"crc16(B0..8):poly=0x1021:start=0xFFFF", 0x29B1, ""},
	{"crc16(B0..8,0,0):poly=0x1021:start=0xFFFF", 0x0B84, ""},
	{"crc16(B0..8):poly=0x8005:reflected:start=0xFFFF", 0x4B37, ""},
	{"crc32(B0..8):poly=0x4C11DB7:reflected:start=0xFFFFFFFF:xor=0xFFFFFFFF", 0xCBF43926, ""},
	{"crc32(B0..8):poly=0x4C11DB7:start=0xFFFFFFFF", 0x0376E6E7, ""},
	{"sum8(B0..8):start=0x30", (0x1DD + 0x30) % 256, "Sum of bytes 0 to 8, plus 0x30, modulo 256."},
	{"sum8(B0..8):start=0x1A0:fold=8", 0x7D + 3, "Sum of bytes 0 to 8, plus 0x1A0, with its carry beyond 8 bits added back in, modulo 256."},
	{"sum4(B0..7,16*N17):fold=8,4", (0xD + 0x5) % 16, ""},
	{"sum4(-1*N0..3,-1*N5):start=0x8", 16 + 8 - (1 + 3 + 2 + 3 + 3), "Negated sum of the nibbles in bits 0 to 15 and the number in bits 20 to 23, plus 0x8, modulo 16."},
	{"sum2(b0..15):shift=2:xor=0x2", 6>>2 ^ 2, "Sum of each bit from 0 to 15, shifted right by 2, modulo 4, finally xored with 0x2."},
	{"sum16(3|12@0+,-2*20|12@1+)", 65536 + 0x132 - 2*0x343, "Sum of the number at 3|12@0+ and -2 times the number at 20|12@1+, modulo 65536."},
	{"xor8(B0..1,64*b8..9):start=0x1,0x2,0x4:by=64|4@1+", 0x31 ^ 0x32 ^ 64 ^ 1, "XOR of bytes 0 to 1 and 64 times each bit from 8 to 9, xored with one of 3 constants chosen by the counter at 64|4@1+."},
}

const digits = "123456789"

func TestFormulasComputeAndReadBack(t *testing.T) {
	for _, e := range examples {
		f := parse(t, e.text)
		if got := f.Compute([]byte(digits)); got != e.want {
			t.Errorf("%s gives %#X, want %#X", e.text, got, e.want)
		}
		if f.String() != e.text {
			t.Errorf("%s is written as %v", e.text, f)
		}
		if got := f.Explain(); e.explanation != "" && got != e.explanation {
			t.Errorf("%s is explained as %q, want %q", e.text, got, e.explanation)
		}
	}
}

func TestFits(t *testing.T) {
	for text, needs := range map[string]int{"sum8(B0..6)": 7, "crc8(B1,0,0):poly=7": 2, "xor8(B0):start=1,2:by=24|1@1+": 4} {
		if f := parse(t, text); !f.Fits(needs) || f.Fits(needs-1) {
			t.Errorf("%s should need %d bytes", text, needs)
		}
	}
}

func TestParseNamesTheFault(t *testing.T) {
	for text, want := range map[string]string{
		"":                          "must start like",
		"md8(B0)":                   "none of sum, xor and crc",
		"sum33(B0)":                 "1 to 32 bits",
		"sum8(B64)":                 "beyond byte 63",
		"sum8(B3..1)":               "must rise",
		"sum8(byte0)":               "not a term",
		"sum8(b0..511,b0)":          "1 to 512 terms",
		"sum8(B0):seed=1":           "none of poly=",
		"sum8(B0):start=-1":         "not a number",
		"sum8(B0):start=1,2":        "one for each value",
		"sum8(-1*B0):fold=8":        "negative weight",
		"sum8(B0):fold=0":           "a fold must have",
		"sum8(7|40@0+)":             "more than 32 bits",
		"sum8(B0):poly=7":           "only a CRC",
		"xor8(B0):shift=1":          "only a sum",
		"xor4(B0):xor=0x10":         "wider than the checksum",
		"crc8(B0)":                  "needs at least 8 bits, and a polynomial",
		"crc8(2*B0):poly=7":         "more than 8 bits",
		"crc8(B0):poly=7:start=256": "more than 8 bits",
	} {
		if _, err := checksum.Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, e := range examples {
		f.Add(e.text)
	}
	payload := []byte(strings.Repeat(digits, 8))[:can.MaxFDLength]
	f.Fuzz(func(t *testing.T, text string) {
		formula, err := checksum.Parse(text)
		if err != nil {
			return
		}
		written := formula.String()
		again := parse(t, written)
		if value := formula.Compute(payload); again.String() != written || again.Compute(payload) != value || value>>formula.Width != 0 {
			t.Errorf("%q gives %#X, and is written as %q, which gives %#X", text, value, written, again.Compute(payload))
		}
		if all := written + formula.Explain(); strings.ContainsAny(all, "\"';\\[]") {
			t.Errorf("%q is not safe in a DBC comment", all)
		}
		formula.C("f")
		formula.Python("f")
	})
}
