package dbc_test

import (
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/actt-pcap/actt-pcap/dbc"
	"github.com/actt-pcap/actt-pcap/internal/testenv"
)

func foreign(t failer) string {
	t.Helper()
	data, err := os.ReadFile("testdata/foreign.dbc")
	if err != nil {
		t.Fatalf("%v", err)
	}
	return string(data)
}

func TestValues(t *testing.T) {
	f := parse(t, foreign(t))
	for _, c := range []struct {
		message       int
		payload, want string
	}{
		{0, "1234FEFF01", "Speed=29.1 Torque=-11 Gear=1"},
		{0, "12", ""},
		{1, "FFFFFFFFFFFFFFFF", "Odometer=1.84467e+19"},
		{2, "FFFFFFFFFFFFFFFE", "Balance=-2"},
		{3, "0000C03F00000000C004000000000000", "Single=4 Double=-2.5"},
		{4, "0307E803", "Service=3 Status=7"},
		{4, "0100E803", "Service=1 Item=0 Voltage=1"},
		{4, "01029CFF", "Service=1 Item=2 Current=-1"},
		{4, "01039CFF", "Service=1 Item=3"},
	} {
		payload, _ := hex.DecodeString(c.payload)
		var got []string
		for _, s := range f.Messages[c.message].Signals {
			if value, present := s.Value(payload); present {
				got = append(got, fmt.Sprintf("%s=%.6g", s.Name, value))
			}
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s gives %v, want %s", c.payload, got, c.want)
		}
	}
}

func TestForeignFile(t *testing.T) {
	f := parse(t, foreign(t))
	plain, floats := f.Messages[0], f.Messages[3]
	state, _ := plain.Signals[2].State(1)
	got := []any{
		f.Edited(), plain.Foreign, plain.Sender, plain.CycleTime, floats.CycleTime, plain.FD, floats.FD, state,
		plain.Signals[0].Comment, plain.Signals[1].Receivers, plain.Signals[3].Name, f.Messages[4].ID.String(),
	}
	want := []any{
		true, true, "Engine", 20.0, 100.0, false, true, "drive",
		"Over ground,\nsaid to be \"exact\".", []string{"Dash", "Engine"}, "ANameThatIsLongerThanThirtyTwoCharacters", "18FEF100",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestSavedAnyWayItReadsAlikeAndStaysSo(t *testing.T) {
	clean := strings.Replace(foreign(t), `"Nm"`, `"°C €"`, 1)
	encode := func(e encoding.Encoding) string {
		text, err := e.NewEncoder().String(clean)
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	for name, text := range map[string]string{
		"CRLF":         strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":           strings.ReplaceAll(clean, "\n", "\r"),
		"BOM":          "\uFEFF" + clean,
		"no last line": strings.TrimSpace(clean),
		"DOS end":      clean + "\x1A",
		"tabs":         strings.ReplaceAll(clean, " SG_ ", "\tSG_\t"),
		"remarks":      "// mine\n" + strings.ReplaceAll(clean, " Dash\n SG_", " Dash // checked\n SG_"),
		"Windows-1252": encode(charmap.Windows1252),
		"UTF-16":       encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
	} {
		t.Run(name, func(t *testing.T) {
			f := parse(t, text)
			sameModel(t, parse(t, clean), f)
			if write(t, f) != text {
				t.Error("it was not written back as it was read")
			}
			f.Messages = append(f.Messages, learned().Messages[0])
			sameModel(t, f, parse(t, write(t, f)))
		})
	}
}

// outline is a model in brief: "ID Name: Signal"Comment" ...".
func outline(f *dbc.File) string {
	var out strings.Builder
	for _, m := range f.Messages {
		fmt.Fprintf(&out, "%v %s:", m.ID, m.Name)
		for _, s := range m.Signals {
			if out.WriteString(" " + s.Name); s.Comment != "" {
				fmt.Fprintf(&out, "<%s>", s.Comment)
			}
		}
		out.WriteString(";")
	}
	return out.String()
}

const (
	messageM = "BO_ 1 M: 8 X\n"
	rest     = ` (1,0) [0|0] "" X` + "\n"
	signalA  = " SG_ A : 0|8@1+" + rest
	signalB  = " SG_ B : 8|8@1+" + rest
	both     = messageM + signalA + signalB
	commentB = `CM_ SG_ 1 B "b";` + "\n"
)

var defects = map[string]struct{ text, model, warning string }{
	"overlap":             {both + " SG_ C : 4|8@1+" + rest, "001 M: A B C;", ""},
	"digit first":         {messageM + " SG_ 4WD : 0|1@1+" + rest, "001 M: 4WD;", ""},
	"bare m":              {messageM + " SG_ A m : 0|8@1+" + rest + " SG_ B m1 : 8|8@1+" + rest, "001 M: A B;", ""},
	"tight and terse":     {"BO_ 1 M:8\nSG_ A:0|8@1+(1,0)\nSG_ B : 8 | 8 @ 1 + ( 1 , 0 ) [ 0 | 1.8e308 ] \"\"", "001 M: A B;", ""},
	"loose signals":       {"BO_ 3221225472 VECTOR__INDEPENDENT_SIG_MSG: 0 X\n" + signalA + `CM_ SG_ 3221225472 A "a";`, "", ""},
	"comment comes first": {commentB + both, "001 M: A B<b>;", ""},
	"bare quotes":         {both + `CM_ SG_ 1 A "a 5" wheel";` + "\n" + commentB, `001 M: A<a 5" wheel> B<b>;`, ""},
	"final backslash":     {both + `CM_ SG_ 1 A "C:\";` + "\n" + commentB, `001 M: A<C:\> B<b>;`, ""},
	"keyword in comment":  {both + "CM_ SG_ 1 A \"see\nBO_ 2 N: 8 X\nabove\";", "001 M: A<see\nBO_ 2 N: 8 X\nabove> B;", ""},
	"two on a line":       {both + `CM_ SG_ 1 A "a"; ` + commentB, "001 M: A<a> B<b>;", ""},
	"no semicolon":        {both + `CM_ SG_ 1 A "a"` + "\n" + commentB, "001 M: A<a> B<b>;", "line 4: CM_ lacks its semicolon"},
	"open comment":        {both + `CM_ SG_ 1 A "a` + "\n" + commentB, "001 M: A<a> B<b>;", "line 4: CM_ lacks"},
	"no bit 31":           {"BO_ 2048 M: 8 X\nBO_ 2049 N: 8 X", "00000800 M:;00000801 N:;", "line 1: message M has the ID 2048"},
	"past the end":        {messageM + " SG_ A : 60|8@1+" + rest, "001 M: A;", "line 2: signal A passes the end"},
	"too long":            {both + " SG_ VIN : 16|136@1+" + rest, "001 M: A B;", "line 4: signal VIN has 136 bits"},
	"decimal comma":       {messageM + ` SG_ A : 0|8@1+ (0,1,0) [0|0] "" X` + "\n" + signalB, "001 M: B;", `line 2: "SG_ A`},
	"scale is no number":  {messageM + ` SG_ A : 0|8@1+ (NaN,0) [0|0] "" X`, "001 M:;", "line 2: signal A has \"NaN\""},
	"broken message":      {messageM + signalA + "BO_ 2 N 8\n" + signalB, "001 M: A;", `line 3: "BO_ 2 N 8" is not a message`},
	"misspelt message":    {messageM + signalA + "B0_ 2 N: 8 X\n" + signalB, "001 M: A;", `line 3: "B0_ 2 N: 8 X" is not`},
	"ID twice":            {messageM + signalA + "BO_ 1 N: 8 X\n" + signalB, "001 M: A;", "line 3: message N has the ID of M on line 1"},
	"name twice":          {messageM + signalA + signalA, "001 M: A A_2;", "line 3: message M has another signal named A"},
	"unknown statement":   {both + "FOO_ 1 2;\n" + commentB, "001 M: A B<b>;", `line 4: "FOO_ 1 2;" is not a DBC statement`},
	"no such signal":      {messageM + signalA + commentB, "001 M: A;", `line 3: message M has no signal "B"`},
	"no multiplexer":      {messageM + " SG_ A m1 : 0|8@1+" + rest, "001 M:;", "line 2: signal A is multiplexed"},
	"selects itself":      {both + "SG_MUL_VAL_ 1 A A 0-0;", "001 M: B;", "line 2: signal A has a multiplexer"},
	"half float":          {both + "SIG_VALTYPE_ 1 A : 1;", "001 M: B;", "line 2: signal A is a float of 8 bits"},
	"bad value table":     {both + `VAL_ 1 A x "y";`, "001 M: A B;", `line 4: a value table has "x"`},
	"bad formula":         {both + `CM_ SG_ 1 A "{actt kind=checksum; formula=md5}";`, "001 M: A B;", "line 2: signal A: "},
}

func TestDefects(t *testing.T) {
	for name, c := range defects {
		t.Run(name, func(t *testing.T) {
			f, warnings, err := dbc.Parse([]byte(c.text))
			if err != nil {
				t.Fatal(err)
			}
			if got := outline(f); got != c.model {
				t.Errorf("read %q, want %q", got, c.model)
			}
			if (c.warning == "") != (len(warnings) == 0) || len(warnings) > 1 || !strings.HasPrefix(fmt.Sprint(warnings), "["+c.warning) {
				t.Errorf("warned %v, want %q", warnings, c.warning)
			}
			if got := write(t, f); got != c.text {
				t.Errorf("written back as %q", got)
			}
			f.Messages = append(f.Messages, learned().Messages[0])
			text := write(t, f)
			back, _, _ := dbc.Parse([]byte(text))
			sameModel(t, f, back)
			if removed, _ := lineChanges(c.text, text); len(removed) > 0 {
				t.Errorf("adding a message removed %q", removed)
			}
		})
	}
}

func TestRefusals(t *testing.T) {
	for want, text := range map[string]string{
		"not a DBC file":      "\xD4\xC3\xB2\xA1\x02\x00\x04\x00",
		"no line starts":      "",
		"larger than 32 MiB":  strings.Repeat(" ", 32<<20+1),
		"500,000 statements":  strings.Repeat("x\n", 500_001),
		"line 2: a statement": messageM + "VAL_ 1 A" + strings.Repeat(` 1 ""`, 1<<18),
		"use a later one":     messageM + `BA_ "ActtFormat" 2;`,
	} {
		if _, _, err := dbc.Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestCorpusIsWrittenBackAsRead(t *testing.T) {
	for _, car := range testenv.Corpus(t) {
		data, err := os.ReadFile(filepath.Join(car, "reference.dbc"))
		if os.IsNotExist(err) {
			continue
		}
		f, _, err := dbc.Parse(data)
		if err != nil {
			t.Fatal(err)
		}
		if write(t, f) != string(data) {
			t.Errorf("%s was written back otherwise", car)
		}
		added := learned().Messages[1]
		f.Messages = append(f.Messages, added)
		text := write(t, f)
		if removed, _ := lineChanges(string(data), text); len(removed) > 0 {
			t.Errorf("%s lost %q", car, removed)
		}
		back, _, _ := dbc.Parse([]byte(text))
		sameModel(t, f, back)
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(foreign(f)))
	f.Add([]byte(write(f, learned())))
	for _, c := range defects {
		f.Add([]byte(c.text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		file, _, err := dbc.Parse(data)
		if err != nil {
			return
		}
		if write(t, file) != string(data) {
			t.Fatal("it was not written back as it was read")
		}
		payload := []byte(strings.Repeat("\x01", 64))
		for _, m := range file.Messages {
			for _, s := range m.Signals {
				s.Value(payload)
			}
		}
		file.Messages = append(file.Messages, learned().Messages[0])
		var out strings.Builder
		if file.Write(&out) != nil {
			return // The file has that message.
		}
		back, _, err := dbc.Parse([]byte(out.String()))
		if err != nil || outline(back) != outline(file) {
			t.Fatalf("with one more message it reads back otherwise (%v):\n%s", err, out.String())
		}
	})
}
