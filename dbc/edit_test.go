package dbc_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/actt-pcap/actt-pcap/dbc"
	"github.com/actt-pcap/actt-pcap/internal/testenv"
)

// lineChanges gives the lines that only the one text has, and those that only the other has.
func lineChanges(before, after string) (removed, added []string) {
	only := func(a, b string) []string {
		other := map[string]bool{"": true}
		for line := range strings.Lines(b) {
			other[strings.TrimSpace(line)] = true
		}
		return slices.DeleteFunc(strings.Split(a, "\n"), func(line string) bool { return other[strings.TrimSpace(line)] })
	}
	return only(before, after), only(after, before)
}

// touched names the messages and signals that are no longer guesses.
func touched(f *dbc.File) string {
	var names []string
	for _, m := range f.Messages {
		if m.Edited || m.Foreign {
			names = append(names, m.Name)
		}
		for _, s := range m.Signals {
			if !s.IsGuess() {
				names = append(names, s.Name)
			}
		}
	}
	return strings.Join(names, " ")
}

func TestASignalRenamedOnItsOwnLineKeepsWhatWasLearned(t *testing.T) {
	text := write(t, learned())
	renamed := strings.Replace(text, " SG_ EngineSpeed :", " SG_ Rpm :", 1)
	f, warnings, err := dbc.Parse([]byte(renamed))
	if err != nil || len(warnings) != 1 || !strings.Contains(warnings[0].Text, "old name of") {
		t.Fatal(err, warnings)
	}
	sameModel(t, parse(t, strings.ReplaceAll(text, "EngineSpeed", "Rpm")), f)
	if write(t, f) != renamed {
		t.Error("the file is not written back as it was")
	}

	// Only the fingerprint can tell a renamed signal from another one.
	f, warnings, err = dbc.Parse([]byte(strings.Replace(renamed, "(0.25,0)", "(0.5,0)", 1)))
	if err != nil || len(warnings) != 1 || !strings.Contains(warnings[0].Text, `no signal "EngineSpeed"`) {
		t.Fatal(err, warnings)
	}
	for _, m := range f.Messages {
		if slices.ContainsFunc(m.Signals, func(s *dbc.Signal) bool { return s.Name == "Rpm" && s.Kind != "" }) {
			t.Error("another signal has inherited the match")
		}
	}
}

func TestEveryEditIsNoticedAndPlaced(t *testing.T) {
	text := write(t, learned())
	if f := parse(t, strings.ReplaceAll(text, "\n", "\r\n")); f.Edited() || !f.Sealed() {
		t.Error("other line ends count as an edit")
	}
	for _, c := range []struct{ old, edit, touched string }{
		{"EngineSpeed", "Rpm", "Rpm"},
		{"(0.25,0)", "(0.5,0)", "EngineSpeed"},
		{"16|12@1-", "16|12@1+", "Unknown_123_16"},
		{"[-2048|2047]", "[0|2047]", "Unknown_123_16"},
		{`"rpm" Vector__XXX`, `"1/min" Vector__XXX`, "EngineSpeed"},
		{`"rpm" Vector__XXX`, `"rpm" Dash`, "EngineSpeed"},
		{"Matches PID 0C.", "Checked.", "EngineSpeed"},
		{`"{actt kind=counter; counter=1..14+1; id=0592cea3}"`, `"{actt kind=counter; counter=1..14+1; id=0592cea3} Mine."`, "Counter"},
		{`"not available"`, `"fault"`, "EngineSpeed"},
		{`EngineSpeed "match"`, `EngineSpeed "related"`, "EngineSpeed"},
		{"kind=match;", "kind=related;", "EngineSpeed"},
		{"VAL_ 291", `BA_ "Mine" SG_ 291 Counter 1;` + "\nVAL_ 291", "Counter"},
		{"VAL_ 291", "SIG_GROUP_ 291 Guard 1 : Counter Checksum;\nVAL_ 291", "Counter Checksum"},
		{"High m1", "High m2", "High"},
		{"Page", "Selector", "Selector"},
		{"MSG_123:", "Engine:", "Engine"},
		{`BO_ 291 13;`, `BO_ 291 20;`, "MSG_123"},
		{"BU_:", "BU_: Dash", ""},
		{"VAL_ 291", "// mine\nVAL_ 291", ""},
	} {
		edited := strings.ReplaceAll(text, c.old, c.edit)
		f := parse(t, edited)
		if !f.Edited() || f.Sealed() || touched(f) != c.touched {
			t.Errorf("after %q became %q: edited %v, touched %q, want %q", c.old, c.edit, f.Edited(), touched(f), c.touched)
		}
		f.Messages[1].Signals = f.Messages[1].Signals[:1]
		if !parse(t, write(t, f)).Edited() {
			t.Errorf("writing hid that %q became %q", c.old, c.edit)
		}
	}
}

func TestAttributesOutliveAReplacedComment(t *testing.T) {
	text := write(t, learned())
	_, rest, _ := strings.Cut(text, `CM_ SG_ 291 Checksum "`)
	comment, _, _ := strings.Cut(rest, `"`)
	want := learned()
	s := want.Messages[0].Signals[3]
	s.Comment, s.Edited = "Mine.", true
	sameModel(t, want, parse(t, strings.Replace(text, comment, "Mine.", 1)))
}

func TestOnlyWhatChangedIsWritten(t *testing.T) {
	text := foreign(t)
	f := parse(t, text)
	plain := f.Messages[0]
	plain.Signals[1].Scale = 2
	plain.Signals = slices.Replace(plain.Signals, 2, 3, &dbc.Signal{Name: "Flag", Field: field("32|1@1+"), Scale: 1, Comment: "New."})
	f.Messages = slices.Delete(f.Messages, 1, 2)
	written := write(t, f)
	removed, added := lineChanges(text, written)
	want := [][]string{{
		` SG_ Torque : 16|16@1- (0.5,-10) [-16394|16373.5] "Nm" Dash,Engine`,
		` SG_ Gear : 32|2@1+ (1,0) [0|3] "" Dash`,
		`BO_ 257 Wide: 8 Engine`,
		` SG_ Odometer : 0|64@1+ (1,0) [0|1.84467440737096E+019] "m" Dash`,
		`VAL_ 256 Gear 1 "drive" 0 "park" ;`,
	}, {
		` SG_ Torque : 16|16@1- (2,-10) [-16394|16373.5] "Nm" Dash,Engine`,
		` SG_ Flag : 32|1@1+ (1,0) [0|0] "" Vector__XXX`,
		`CM_ SG_ 256 Flag "New.";`,
		`BA_DEF_ "ActtFormat" INT 0 65535 ;`,
		`BA_DEF_DEF_ "ActtFormat" 0;`,
		`BA_ "ActtFormat" 1;`,
	}}
	if diff := cmp.Diff(want, [][]string{removed, added}); diff != "" {
		t.Error(diff)
	}
	sameModel(t, f, parse(t, written))
}

func TestCopyIsSealedButStillAPersonsWork(t *testing.T) {
	var out strings.Builder
	if err := parse(t, foreign(t)).WriteCopy(&out); err != nil {
		t.Fatal(err)
	}
	if f := parse(t, out.String()); !f.Sealed() || !f.Edited() {
		t.Errorf("sealed %v, edited %v", f.Sealed(), f.Edited())
	}
}

func TestCanmatrixRewriteKeepsEveryGuess(t *testing.T) {
	python := testenv.Python(t, "canmatrix")
	text := write(t, learned())
	for name, text := range map[string]string{"whole": text, "without attributes": withoutAttributes(text)} {
		t.Run(name, func(t *testing.T) {
			from, to := filepath.Join(t.TempDir(), "from.dbc"), filepath.Join(t.TempDir(), "to.dbc")
			if err := os.WriteFile(from, []byte(text), 0o666); err != nil {
				t.Fatal(err)
			}
			if out, err := exec.Command(python, "-m", "canmatrix.cli.convert", from, to).CombinedOutput(); err != nil {
				t.Fatalf("%v: %s", err, out)
			}
			got, warnings, err := dbc.ReadFile(to)
			if err != nil || len(warnings) > 0 {
				t.Fatal(err, warnings)
			}
			sameModel(t, learned(), got)
		})
	}
}

func TestAnUnusableMessageKeepsItsID(t *testing.T) {
	const unusable = "VERSION \"\"\nBO_ 291 Huge: 2000 ECU\n"
	for _, text := range []string{unusable, unusable + "BO_ 291 Second: 8 ECU\n"} {
		file, _, err := dbc.Parse([]byte(text))
		if err != nil || len(file.Messages) != 0 {
			t.Fatalf("%q gives %v, %v", text, file, err)
		}
		file.Messages = learned().Messages[:1]
		var out strings.Builder
		if err := file.Write(&out); err == nil || !strings.Contains(err.Error(), "line 2") || out.Len() > 0 {
			t.Errorf("%q: got %v and %q", text, err, out.String())
		}
	}
}
