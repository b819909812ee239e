package cli

import (
	"bytes"
	"fmt"
	"os"
	"slices"

	"github.com/spf13/pflag"

	"github.com/actt-pcap/actt-pcap/analysis"
	"github.com/actt-pcap/actt-pcap/dbc"
	"github.com/actt-pcap/actt-pcap/internal/atomicfile"
	"github.com/actt-pcap/actt-pcap/internal/revise"
	"github.com/actt-pcap/actt-pcap/internal/text"
	"github.com/actt-pcap/actt-pcap/trace"
)

// knownInput is --known and --update, and with or without them analyze's way from a drive to its DBC files.
type knownInput struct {
	known, update []string

	files []*knownFile
	// byBus is each bus's file, or nil.
	byBus []*knownFile
}

type knownFile struct {
	*model
	inPlace  bool
	original []byte
	revision *revise.Revision
	// written is the path of the revised copy or, in place, of the backup.
	written string
}

func addKnownFlags(flags *pflag.FlagSet) *knownInput {
	k := &knownInput{}
	flags.StringArrayVar(&k.known, "known", nil,
		"keep all that a person wrote in `[BUS=]FILE.dbc`, and learn only the bits that it leaves open")
	flags.StringArrayVar(&k.update, "update", nil, "as --known, but change `[BUS=]FILE.dbc` in place, with a backup")
	return k
}

func (k *knownInput) given() bool { return len(k.known)+len(k.update) > 0 }

// paths is the files that have been read, and that no output may replace.
func (k *knownInput) paths() []string {
	var paths []string
	for _, f := range k.files {
		if !f.inPlace {
			paths = append(paths, f.path)
		}
	}
	return paths
}

// read reads the files. It comes before the capture, which may be a whole drive on a pipe.
func (k *knownInput) read(c *console) error {
	for i, arg := range slices.Concat(k.known, k.update) {
		m, err := readModel(c, arg)
		if err != nil {
			return err
		}
		f := &knownFile{model: m, inPlace: i >= len(k.known)}
		var original bytes.Buffer
		if err := m.file.Write(&original); err != nil {
			return err
		}
		f.original = original.Bytes()
		k.files = append(k.files, f)
	}
	return nil
}

// analyze learns what the files leave open, and merges it into their models.
func (k *knownInput) analyze(c *console, drive *trace.Drive, options analysis.Options) (*analysis.Result, error) {
	if err := k.assign(c, drive); err != nil {
		return nil, err
	}
	files := make([]*dbc.File, len(drive.Buses))
	for i, f := range k.byBus {
		if f != nil {
			files[i] = f.file
		}
	}
	result, revisions, err := revise.Run(drive, files, func(known map[string]*dbc.File) (*analysis.Result, error) {
		options.Known = known
		return analysis.Analyze(drive, options)
	})
	for i, revision := range revisions {
		if revision != nil {
			k.byBus[i].revision = revision
		}
	}
	return result, err
}

func (k *knownInput) assign(c *console, drive *trace.Drive) error {
	var models []*model
	for _, f := range k.files {
		models = append(models, f.model)
	}
	var buses []string
	for _, bus := range drive.Buses {
		buses = append(buses, bus.Name)
	}
	assigned, err := assignModels(c, models, buses)
	if err != nil {
		return err
	}
	k.byBus = make([]*knownFile, len(buses))
	for i, onBus := range assigned {
		if len(onBus) > 1 {
			return fmt.Errorf("%s and %s are for the same bus, and what is learned of a bus goes into one file: join them, or give one",
				onBus[0].path, onBus[1].path)
		} else if len(onBus) == 1 {
			k.byBus[i] = k.files[slices.Index(models, onBus[0])]
		}
	}
	return nil
}

// outputs gives the DBC files and backups to write, and each bus's model as it
// will read back. spare refuses a path that holds a person's work.
func (k *knownInput) outputs(result *analysis.Result, paths []string, spare func(...string) error) ([]atomicfile.File, []*dbc.File, error) {
	var files []atomicfile.File
	var models []*dbc.File
	for i, bus := range result.Buses {
		f, write := k.byBus[i], bus.DBC.Write
		if f != nil && f.inPlace {
			write = f.file.Write
		} else if f != nil {
			write = f.file.WriteCopy
		}
		var content bytes.Buffer
		if err := write(&content); err != nil {
			return nil, nil, err
		}
		model, _, err := dbc.Parse(content.Bytes())
		if err != nil {
			return nil, nil, fmt.Errorf("the DBC could not be read back: %w", err)
		}
		more := []atomicfile.File{atomicfile.Bytes(paths[i], content.Bytes())}
		switch {
		case f == nil:
			err = spare(paths[i])
		case f.inPlace:
			more, err = f.replace(content.Bytes())
		default:
			err = f.copyTo(paths[i], spare)
		}
		if err != nil {
			return nil, nil, err
		}
		files, models = append(files, more...), append(models, model)
	}
	return files, models, nil
}

// copyTo checks the path for the revised copy. An earlier copy that nobody has touched may go.
func (f *knownFile) copyTo(path string, spare func(...string) error) error {
	f.written = path
	target, err := os.Stat(path)
	if err != nil {
		return spare(path)
	}
	if source, err := os.Stat(f.path); err == nil && os.SameFile(source, target) {
		return usageErrorf("the output %s is the file given to --known: use --update to change it in place, or write elsewhere with -o", path)
	}
	if earlier, _, err := dbc.ReadFile(path); err == nil && earlier.Sealed() {
		return nil
	}
	return spare(path)
}

// replace gives the backup and the new file, or nothing if nothing has changed. No backup is ever overwritten.
func (f *knownFile) replace(content []byte) ([]atomicfile.File, error) {
	if bytes.Equal(content, f.original) {
		return nil, nil
	}
	if now, err := os.ReadFile(f.path); err != nil || !bytes.Equal(now, f.original) {
		return nil, fmt.Errorf("%s has changed since it was read, so nothing was written: run this again", f.path)
	}
	f.written = unusedBackup(f.path)
	return []atomicfile.File{atomicfile.Bytes(f.written, f.original), atomicfile.Bytes(f.path, content)}, nil
}

func unusedBackup(path string) string {
	backup := path + ".bak"
	for n := 2; ; n++ {
		if _, err := os.Lstat(backup); err != nil {
			return backup
		}
		backup = fmt.Sprintf("%s.%d.bak", path, n)
	}
}

// report lists the changes, once they are written.
func (k *knownInput) report(c *console) error {
	var out bytes.Buffer
	line := func(format string, args ...any) { out.WriteString(text.Printable(fmt.Sprintf(format, args...)) + "\n") }
	for _, f := range k.files {
		r := f.revision
		line("")
		switch {
		case len(r.Changes) == 0 && r.Widened == 0:
			line("The drive adds nothing to %s.", f.path)
		case f.inPlace:
			line("Changes to %s (the backup is %s):", f.path, f.written)
		default:
			line("Changes from %s to %s:", f.path, f.written)
		}
		for _, change := range r.Changes {
			line("  %-8s %s", change.Action, change.Text)
		}
		if r.Widened > 0 {
			line("  %-8s the range seen of %s", "widened", text.Count(r.Widened, "signal"))
		}
		if r.Kept > 0 {
			line("  %-8s %s that a person wrote, changed or marked", "kept", text.Count(r.Kept, "signal"))
		}
	}
	return c.print(out.String())
}
