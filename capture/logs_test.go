package capture_test

import (
	"bytes"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
)

const twelve = "01 02 03 04 05 06 07 08 09 0A 0B 0C"

// logs holds what the samples lack. Each frame is its time since the first, its bus, and itself.
var logs = map[string]struct {
	text, frames, skipped, warning string
}{
	"newer candump": {
		text: `(1.000000001) vcan0 123#1122334455667788_9
(2.000000001) vcan0 00242#81:00:12345678#11
(3.5) ../up 1AB#11.22
DROPCOUNT: dropped 1 CAN frame on 'vcan0' socket (total drops 1)
(4.0) vcan0 123 {9} 11 22 33 44 55 66 77 88`,
		frames:  "0s vcan0 123#1122334455667788; 2.499999999s .._up 1AB#1122; 2.999999999s vcan0 123#1122334455667788",
		skipped: "1 CAN XL frame", warning: "frames were dropped",
	},
	"bare frames": {text: "123#01\n124#02", frames: "0s  123#01; 1ms  124#02"},
	"IDs without their zeros": {
		text: "(10.0) RX0 B4 [1] 01\n(10.5) RX0 7 [1] 02\n(11.0) RX0 CF00400 [1] 03", frames: "0s RX0 0B4#01; 500ms RX0 007#02; 1s RX0 0CF00400#03",
	},
	"an excerpt of candump -t d": {
		text:   "(000.011) a 001#\n(000.009) a 001#\n(000.010) a 001#\n(000.008) a 001#\n(000.012) a 001#\n(000.010) a 001#",
		frames: "0s a 001#; 9ms a 001#; 19ms a 001#; 27ms a 001#; 39ms a 001#; 49ms a 001#", warning: "added up",
	},
	"SavvyCAN, with a cut FD frame": {
		text:   "Time Stamp,ID,Extended,Dir,Bus,LEN,D1,D2,D3,D4,D5,D6,D7,D8\n2000,00000200,false,Rx,0,32,01,02,03,04,05,06,07,08,",
		frames: "0s can0 200##40102030405060708", warning: "line 2: SavvyCAN kept only 8 of the 32 bytes",
	},
	"ELM327, with ISO-TP's length byte": {
		text: "7E8 03 41 0D 00\n7E8 04 41 0C 1A F8\nBUFFER FULL", frames: "0s  7E8#03410D00; 1ms  7E8#04410C1AF8", warning: "frames are missing",
	},
	"ELM327, with 29-bit IDs": {text: ">ATMA\n18 DA F1 10 03 41 0D 00\nSTOPPED", frames: "0s  18DAF110#03410D00"},
	"canboat": {
		text:    "2025-03-04-12:00:01.250,2,127250,3,255,3,ff,72,5a\n2025-03-04-12:00:01.300,3,129029,3,255,9,01,02,03,04,05,06,07,08,09\n2025-03-04-12:00:02.000,0,262386,0,0,1,00",
		frames:  "0s  09F11203#FF725A; 50ms  0DF80503#2009010203040506; 50ms  0DF80503#21070809FFFFFFFF",
		skipped: "1 non-CAN packet",
	},
	"canboat from a spreadsheet, with a zone": {
		text:   "\"2025-03-04T12:00:01.250+05:30\"; 2; 127250; 3; 255; 3; ff; 72; 5a\n\"2025-03-04T12:00:01.300+05:30\"; 2; 127251; 3; 255; 1; 07",
		frames: "0s  09F11203#FF725A; 50ms  09F11303#07",
	},
	"canboat from a spreadsheet, without zeros": {
		text:   "12:00:01.250,2,127250,3,255,2,0,a,,\n12:00:01.275,2,127250,3,255,2,0,f\x00\x00\n12:00:01.300,2,127251,3,255,4,7,72,0,5",
		frames: "0s  09F11203#000A; 50ms  09F11303#07720005", skipped: "1 unreadable record", warning: "line 2: cut short",
	},
	"a terminal's chatter": {
		text:   "1A0 AB CD EF\n1A1 AB CD 01\nRPM 800 12\nError: no reply\n1A2 AB CD 0G\n1A0 AB CD EF\n1A0 AB CD EF",
		frames: "0s  1A0#ABCDEF; 1ms  1A1#ABCD01; 2ms  1A0#ABCDEF; 3ms  1A0#ABCDEF", skipped: "1 unreadable record", warning: "line 5: bad data",
	},
	"bad lines": {
		text: `(1.0) can0 123#01
(1.1) can0 123#0
(1.2) can0 1234#01
(1.x) can0 123#01
can0 123#01
(1.3) can0 123#010203040506070809101112
(1.4) can0 123 [3] 01 02
(1.5) can0 123 [1] 01 02
(2.0) can0 123#02`,
		frames: "0s can0 123#01; 1s can0 123#02", skipped: "7 unreadable records",
		warning: `line 2: bad data: "(1.1) can0 123#0"`,
	},
	"a bad first line": {
		text: "5) can0 123#01\n(1.0) can0 123#02", frames: "0s can0 123#02", skipped: "1 unreadable record", warning: "line 1:",
	},
	"a very long line": {
		text:   "(1.0) can0 123#01\n" + strings.Repeat("x", 100_000) + "\nbad\n(2.0) can0 123#02",
		frames: "0s can0 123#01; 1s can0 123#02", skipped: "2 unreadable records", warning: "line 3: not a frame",
	},
	"zeros, then more": {
		text:   "(1.0) can0 123#0102\n(1.5) can0 123#01" + strings.Repeat("\x00", 100_000) + "(2.0) can0 123#0304",
		frames: "0s can0 123#0102; 1s can0 123#0304", skipped: "1 unreadable record", warning: "line 2: cut short",
	},
	"ASC of CANoe": {
		text: `date Mit Mär 4 03:06:13.191 pm 2020
base hex  timestamps absolute
internal events logged
// version 9.0.0
Begin Triggerblock Mit Mär 4 03:06:13.191 pm 2020
   0.000000 Start of measurement
   0.000000 CANFD   Start of measurement
   0.100000 CAN 1 Status:chip status error active
   1.000000 1  Statistic: D 0 R 0 XD 0 XR 0 E 0 O 0 B 0.00%
   1.500000 1  ACC             Rx   d 2 05 0C  Length = 240015 BitCount = 124 ID = 291
   1.600000 2  J1939TP FEE3p        6    0  0   -   Rx   d 9 A0 0F A6 60 3B D1 40 1F DE
   1.700000 2  7E0             TxRq d 1 01
   2.000000 2  7E0             Tx   d f 01 02 03 04 05 06 07 08
   2.500000 CANFD   3 Rx   1Ax  Brake_1  1 0 9 12 ` + twelve + `  102203  133   303000 e0006659 46500250 4b140250 20011736 2001040d
   2.600000 CANFD   3 Rx   ErrorFrame Stuff Error
   2.700000 CANFD   3 Rx   1B   0 0 1  1 AA   130000  130        0 0 0 0 0 0
   2.800000 CANFD   3 Rx   1B   0 0 4  0   130000  130       10 0 0 0 0 0
End TriggerBlock`,
		frames:  "0s can0 123#050C; 500ms can1 7E0#0102030405060708; 1s can2 0000001A##50102030405060708090A0B0C; 1.2s can2 01B#AA",
		skipped: "1 remote frame, 1 error frame, 1 duplicate",
	},
	"ASC, decimal and relative": {
		text:   "base dec timestamps relative\n 1.0 1 291 Rx d 2 16 255\n 0.25 CAN 1 Status:chip status error active\n 0.25 1 291x Rx d 1 7",
		frames: "0s can0 123#10FF; 500ms can0 00000123#07",
	},
	"TRC 1.0": {
		text:   ";######\n 1) 100 0123 1 AA\n 2) 150 FFFFFFFF 4 00 00 00 08 -- -- -- -- BUSHEAVY\n 3) 200 00000123 0",
		frames: "0s  123#AA; 100ms  00000123#", skipped: "1 error frame",
	},
	"TRC 1.1": {
		text: `;$FILEVERSION=1.1
     1)      1059.9  Rx         0300  2  AA BB
     2)      1060.0  Warng  FFFFFFFF  4  00 00 00 08  BUSHEAVY
     3)      1061.0  Rx         0300  2  RTR
     4)      1062.0  Error      0002  4  00 19 08 08
     5)      1063.0  Tx     00000300  1  CC`,
		frames: "0s  300#AABB; 3.1ms  00000300#CC", skipped: "1 remote frame, 1 error frame",
	},
	"TRC 1.2": {text: ";$FILEVERSION=1.2\n 1) 1.5 2 Rx 0300 1 AA", frames: "0s can1 300#AA"},
	"TRC 1.3": {text: ";$FILEVERSION=1.3\n 1) 1.5 2 Rx 0300 - 1 AA", frames: "0s can1 300#AA"},
	"TRC 2.0": {
		text: `;$FILEVERSION=2.0
;$COLUMNS=N,O,T,I,d,l,D
      1      1.000 FB     0300 Rx 12 ` + twelve + `
      2      1.500 ST          Rx    00 00 00 08
      3      1.700 RR     0300 Rx 2
      4      2.000 FD     0301 Rx 1  AA`,
		frames: "0s  300##50102030405060708090A0B0C; 1ms  301##4AA", skipped: "1 remote frame",
	},
	"TRC 2.1, with fewer columns": {
		text: `;$FILEVERSION=2.1
;$COLUMNS=O,T,B,I,d,L,D
      1.000 BI 2 18FF0001 Rx 9 ` + twelve + `
      1.500 EV 1 a user's note
      1.700 ER 1 - Rx 5 04 00 02 00 00
      2.000 DT 1 0301 Rx 15 01 02 03 04 05 06 07 08`,
		frames: "0s can1 18FF0001##70102030405060708090A0B0C; 1ms can0 301#0102030405060708", skipped: "1 error frame",
	},
	"SavvyCAN": {
		text: `Time Stamp,ID,Extended,Dir,Bus,LEN,D1,D2,D3,D4,D5,D6,D7,D8
-1000,00000123,false,Rx,0,2,0A,0B,00,00,00,00,00,00,
1000,00000123,true,Tx,1,12,` + strings.ReplaceAll(twelve, " ", ",") + `,`,
		frames: "0s can0 123#0A0B; 2ms can1 00000123##40102030405060708090A0B0C", warning: "moved to start at 0",
	},
	"GVRET, through a spreadsheet": {
		text: `My drive;;;
;;;
"time stamp"; "ID"; "Extended"; "Bus"; "LEN"; "D1"; "D2"
0,250000; 123; FALSE; 0; 2; 0; "B"
;;;;;;
0,500000; 123; FALSE; 0; 1; 1;
1,79815E+15; 123; FALSE; 0; 1; 1;`,
		frames: "0s can0 123#000B; 250ms can0 123#01", skipped: "1 unreadable record", warning: "line 7: a spreadsheet has rounded the time",
	},
	"cabana":            {text: "time,addr,bus,data\n15.460,0x440,1,0x4000\n15.470,0x18daf110,0,0x", frames: "0s can1 440#4000; 10ms can0 18DAF110#"},
	"cabana on the web": {text: "time,addr,bus,data\n15.46,291,0,0102", frames: "0s can0 123#0102"},
	"python-can, through pandas": {
		text:   "data,timestamp,arbitration_id,extended,remote,error,dlc\n//8=,1.79814844683337e+09,0x1,0.0,0,0,2.0\n#N/A,1,0x1,0,0,0,1\nEQ==,1798148447.0,0x1,0,0,0,1",
		frames: "0s  001#FFFF; 166.63ms  001#11", skipped: "1 unreadable record", warning: "line 3: bad data",
	},
	"python-can, with an exponent": {
		text:   "timestamp,arbitration_id,extended,remote,error,dlc,data\n5e-05,0x1,0,0,0,1,EQ==\n0.5,0x1,0,0,1,0,\n1.0,0x1,0,0,0,1,EQ==",
		frames: "0s  001#11; 999.95ms  001#11", skipped: "1 error frame",
	},
}

func TestLogs(t *testing.T) {
	for name, log := range logs {
		t.Run(name, func(t *testing.T) {
			got := readBytes(t, []byte(log.text+"\n"))
			mentions(t, got.err, "")
			equal(t, "frames", strings.Join(got.timeline(), "; "), log.frames)
			equal(t, "skipped", got.stats.Skipped(), log.skipped)
			mentions(t, got.warnings, log.warning)
		})
	}
}

func TestDatesAreLocalTime(t *testing.T) {
	want := time.Date(2021, time.December, 18, 14, 28, 8, 62e6, time.Local).UnixNano()
	for _, text := range []string{
		"(2021-12-18 14:28:08.062000) can0 123 [0]\n",
		"date Sat Dec 18 02:28:07.062 PM 2021\nbase hex\n1.0 1 123 Rx d 0\n",
		"date Mon Jan 1 12:00:00 2024\nbase hex\nBegin Triggerblock Sam Dez 18 14:28:07.062 2021\n1.0 1 123 Rx d 0\n",
		";$FILEVERSION=1.1\n;$STARTTIME=44548.6028595139\n1) 1000.0 Rx 0123 0\n",
	} {
		equal(t, text, readBytes(t, []byte(text)).records[0].Time, want)
	}
}

func TestLogsAsPeopleSaveThem(t *testing.T) {
	for _, name := range []string{"candump.log", "candump-screen-ta.txt", "log2asc.asc", "python-can.trc", "python-can.csv"} {
		plain := bytes.ReplaceAll(sample(t, name), []byte("\r"), nil)
		want := readBytes(t, plain).timeline()
		utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(plain)
		for way, content := range map[string][]byte{
			"CRLF":        bytes.ReplaceAll(plain, []byte("\n"), []byte("\r\n")),
			"CR":          bytes.ReplaceAll(plain, []byte("\n"), []byte("\r")),
			"blank lines": bytes.ReplaceAll(plain, []byte("\n"), []byte(" \n\n")),
			"tabs":        bytes.ReplaceAll(plain, []byte(" "), []byte("\t")),
			"pasted":      bytes.ReplaceAll(plain, []byte("  "), []byte(" \u00A0")),
			"no last end": bytes.TrimSpace(plain),
			"BOM":         append([]byte("\xEF\xBB\xBF"), plain...),
			"UTF-16":      utf16,
			"comment":     append([]byte("# to the shops\n"), plain...),
		} {
			got := readBytes(t, content)
			equal(t, name+", "+way, got.timeline(), want)
			mentions(t, got.warnings, "")
		}
	}
}
