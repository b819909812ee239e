package lua_test

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/capture"
	"github.com/actt-pcap/actt-pcap/dbc"
	"github.com/actt-pcap/actt-pcap/internal/testenv"
	"github.com/actt-pcap/actt-pcap/lua"
)

// tshark runs the real program, in a home folder of its own. $ACTT_TSHARK
// chooses another version than the one on the PATH.
type tshark struct {
	t       *testing.T
	home    string
	scripts []string
	capture string
}

func newTshark(t *testing.T) *tshark {
	t.Helper()
	if os.Getenv("ACTT_TSHARK") == "" {
		testenv.Tool(t, "tshark")
	}
	// Unlike t.TempDir, it can be opened to another user.
	home, err := os.MkdirTemp("", "actt-tshark")
	must(t, err)
	t.Cleanup(func() { must(t, os.RemoveAll(home)) })
	must(t, os.Chmod(home, 0o755))
	return &tshark{t: t, home: home}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (s *tshark) save(name string, content []byte) string {
	path := filepath.Join(s.home, name)
	must(s.t, os.WriteFile(path, content, 0o644))
	return path
}

// load adds the files' dissector to those that are loaded.
func (s *tshark) load(files ...*dbc.File) *tshark {
	var script bytes.Buffer
	must(s.t, lua.Write(&script, files))
	s.scripts = append(s.scripts, s.save(strings.Repeat("a", len(s.scripts)+1)+".lua", script.Bytes()))
	return s
}

func (s *tshark) open(path string) *tshark {
	content, err := os.ReadFile(path)
	must(s.t, err)
	s.capture = s.save(filepath.Base(path), content)
	return s
}

// record makes a capture of the frames, whose Bus indexes the names.
func (s *tshark) record(frames []can.Frame, format capture.Format, buses ...string) *tshark {
	var content bytes.Buffer
	w := capture.NewWriter(&content, format)
	for _, f := range frames {
		must(s.t, w.Write(buses[f.Bus], f))
	}
	must(s.t, w.Flush())
	s.capture = s.save("capture", content.Bytes())
	return s
}

// run gives tshark's output. It exits with 0 whatever Lua does, so its other output is checked too.
func (s *tshark) run(args ...string) string {
	s.t.Helper()
	command := []string{cmp.Or(os.Getenv("ACTT_TSHARK"), "tshark"), "-r", s.capture}
	if os.Geteuid() == 0 {
		// From 4.4 on, tshark loads no script for root.
		command = append([]string{testenv.Tool(s.t, "setpriv"), "--reuid=65534", "--regid=65534", "--clear-groups"}, command...)
	}
	for _, script := range s.scripts {
		command = append(command, "-X", "lua_script:"+script)
	}
	cmd := exec.Command(command[0], append(command[1:], args...)...)
	var stdout, stderr strings.Builder
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), "HOME="+s.home, "XDG_CONFIG_HOME="+s.home), &stdout, &stderr
	if err := cmd.Run(); err != nil || stderr.Len() > 0 || strings.Contains(stdout.String(), "Lua Error") {
		s.t.Fatalf("tshark: %v\n%s\n%.2000s", err, &stderr, &stdout)
	}
	return stdout.String()
}

// fields gives the fields' values in each packet. No packet may have a Lua error.
func (s *tshark) fields(names []string, args ...string) [][]string {
	s.t.Helper()
	args = append(args, "-T", "fields", "-e", "_ws.lua.error")
	for _, name := range names {
		args = append(args, "-e", name)
	}
	var rows [][]string
	for line := range strings.Lines(s.run(args...)) {
		row := strings.Split(strings.TrimRight(line, "\r\n"), "\t")
		if row[0] != "" {
			s.t.Fatalf("packet %d has a Lua error", len(rows)+1)
		}
		rows = append(rows, row[1:])
	}
	return rows
}

// info gives each packet's Info column.
func (s *tshark) info(args ...string) []string {
	s.t.Helper()
	var lines []string
	for _, row := range s.fields([]string{"_ws.col.Info"}, args...) {
		lines = append(lines, strings.TrimSpace(row[0]))
	}
	return lines
}

// readFrames reads a whole capture.
func readFrames(t *testing.T, path string) []can.Frame {
	t.Helper()
	source, err := capture.Open([]string{path}, nil, capture.Filter{})
	must(t, err)
	defer source.Close()
	var frames []can.Frame
	for {
		var f can.Frame
		err := source.Next(&f)
		if errors.Is(err, io.EOF) {
			return frames
		}
		must(t, err)
		f.Data = bytes.Clone(f.Data)
		frames = append(frames, f)
	}
}

// parseFrames reads frames such as "123#DEADBEEF", which come 10 ms apart.
func parseFrames(t *testing.T, texts ...string) []can.Frame {
	t.Helper()
	var frames []can.Frame
	for _, text := range texts {
		idText, dataText, _ := strings.Cut(text, "#")
		id, err := can.ParseID(idText)
		must(t, err)
		data, err := hex.DecodeString(strings.ReplaceAll(dataText, " ", ""))
		must(t, err)
		frames = appendFrame(frames, id, data)
	}
	return frames
}

func appendFrame(frames []can.Frame, id can.ID, data []byte) []can.Frame {
	f := can.Frame{ID: id, Data: data, Number: uint32(len(frames) + 1), Time: int64(len(frames)) * int64(10*time.Millisecond)}
	if len(data) > can.MaxClassicLength {
		f.Flags = can.FD
	}
	return append(frames, f)
}

func parseDBC(t *testing.T, text string) *dbc.File {
	t.Helper()
	file, _, err := dbc.Parse([]byte(text))
	must(t, err)
	return file
}
