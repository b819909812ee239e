package cli

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/capture"
	"github.com/actt-pcap/actt-pcap/dissector"
	"github.com/actt-pcap/actt-pcap/dissector/obd"
	"github.com/actt-pcap/actt-pcap/internal/memory"
	"github.com/actt-pcap/actt-pcap/trace"
)

// driveInput is the flags of every command that reads a whole drive.
type driveInput struct {
	*input
	// options is complete once the flags are parsed, but for its Definitions. A command may add to it.
	options         dissector.Options
	definitionPaths []string
	referencePaths  []string
	offsets         []float64

	// files and stats tell of the captures that load has read.
	files []capture.File
	stats capture.Stats
}

func addDriveFlags(flags *pflag.FlagSet) *driveInput {
	d := &driveInput{input: addInputFlags(flags)}
	addOverrulingFlags(flags, &d.options)
	flags.StringArrayVar(&d.definitionPaths, "define", nil, "name a maker's own values from this OBDb or Torque `file`; may be repeated")
	flags.Func("max-memory", "refuse a capture that needs more than this `size`, as in 500M or 4G (default: 3/4 of what is free)",
		func(size string) (err error) {
			d.options.MaxMemory, err = memory.ParseSize(size)
			return err
		})
	return d
}

// addOverrulingFlags declares the flags that overrule which IDs carry diagnostics.
func addOverrulingFlags(flags *pflag.FlagSet, options *dissector.Options) {
	add := func(to, other *[]can.ID) func(string) error {
		return func(list string) error {
			ids, err := parseIDList(list)
			if at := slices.IndexFunc(ids, func(id can.ID) bool { return slices.Contains(*other, id) }); at >= 0 {
				return fmt.Errorf("%v cannot be both diagnostic and broadcast", ids[at])
			}
			*to = append(*to, ids...)
			return err
		}
	}
	flags.Func("diagnostic-id", "take these `IDs` for diagnostics, however they behave", add(&options.Diagnostic, &options.Broadcast))
	flags.Func("broadcast-id", "take these `IDs` for broadcasts, however they behave", add(&options.Broadcast, &options.Diagnostic))
}

func parseIDList(list string) ([]can.ID, error) {
	const widestRange = 4096
	ranges, err := parseIDRanges(list)
	var ids []can.ID
	for _, r := range ranges {
		if r.Last-r.First >= widestRange {
			return nil, fmt.Errorf("the range %v-%v has more than %d IDs", r.First, r.Last, widestRange)
		}
		for id := r.First; id <= r.Last; id++ {
			ids = append(ids, id)
		}
	}
	return ids, err
}

// addReferenceFlags declares the flags with which load adds measured series to the drive.
func (d *driveInput) addReferenceFlags(flags *pflag.FlagSet) {
	flags.StringArrayVar(&d.referencePaths, "reference", nil, "take the columns of this CSV `file` as references; may be repeated")
	flags.Func("reference-offset", "add this `time` to a reference file's clock, as in 12.5 or -2h; once, or once for each file "+
		"(default: found from the data)", func(text string) error {
		seconds, err := strconv.ParseFloat(text, 64)
		if duration, notDuration := time.ParseDuration(text); notDuration == nil {
			seconds, err = duration.Seconds(), nil
		}
		if err != nil || math.IsNaN(seconds) || math.IsInf(seconds, 0) {
			return errors.New("write seconds or a duration, as in 12.5 or -2h")
		}
		d.offsets = append(d.offsets, seconds)
		return nil
	})
}

// load reads the captures, with the definitions and references that the flags name.
func (d *driveInput) load(c *console, paths []string) (drive *trace.Drive, err error) {
	if n := len(d.offsets); n > len(d.referencePaths) || n > 1 && n < len(d.referencePaths) {
		return nil, usageErrorf("--reference-offset goes with --reference: give it once, or once for each file")
	}
	// A mistyped name must show before a live recording starts, not after it.
	for _, path := range d.referencePaths {
		if _, err := os.Stat(path); err != nil {
			return nil, fileError(path, err)
		}
	}
	options := d.options
	if options.Definitions, err = readDefinitions(c, d.definitionPaths); err != nil {
		return nil, err
	}
	if options.MaxMemory == 0 {
		options.MaxMemory = memory.Allowance()
	}
	err = d.read(c, paths, func(source *capture.Source) (err error) {
		drive, err = dissector.Read(source, options)
		d.files, d.stats = source.Files(), source.Stats()
		return explainLimit(err, source, options)
	})
	if err != nil {
		return nil, err
	}
	d.checkDefinitions(c, drive)
	return drive, d.addReferences(c, drive)
}

func explainLimit(err error, source *capture.Source, options dissector.Options) error {
	const remedy = "read a part of it with --from, --to, --bus or --id"
	var names []string
	for _, file := range source.Files() {
		names = append(names, file.Name)
	}
	switch {
	case errors.Is(err, dissector.ErrMemory):
		return fmt.Errorf("%s: %w, which is %s: raise --max-memory, or %s", strings.Join(names, ", "), err, memory.Size(options.MaxMemory), remedy)
	case errors.Is(err, dissector.ErrLimit):
		return fmt.Errorf("%s: %w: %s", strings.Join(names, ", "), err, remedy)
	}
	return err
}

// checkDefinitions warns if the user's files were of no use.
func (d *driveInput) checkDefinitions(c *console, drive *trace.Drive) {
	makersOwn := func(r *trace.Reference) bool { return !strings.Contains(r.Reply, ":01:") }
	if len(d.definitionPaths) > 0 && !slices.ContainsFunc(drive.References, makersOwn) {
		c.warn("no reply in the capture is defined by %s: 'actt-pcap poll --define' asks for its values", strings.Join(d.definitionPaths, " or "))
	}
}

func (d *driveInput) addReferences(c *console, drive *trace.Drive) error {
	for i, path := range d.referencePaths {
		data, err := readLimited(path, trace.MaxCSVBytes)
		if err != nil {
			return err
		}
		references, warnings, err := trace.ReadCSV(path, data, drive)
		warnOf(c, path, warnings)
		if err != nil {
			return fileError(path, err)
		}
		if len(d.offsets) > 0 {
			setClock(references, d.offsets[min(i, len(d.offsets)-1)])
			if !slices.ContainsFunc(references, func(r *trace.Reference) bool { return r.Times[0] <= drive.Duration && r.Times[len(r.Times)-1] >= 0 }) {
				return fmt.Errorf("%s: with that --reference-offset it starts at %.1f s, and misses the capture's 0 to %.1f s: "+
					"leave the flag out to have the offset found", path, references[0].Times[0], drive.Duration)
			}
		}
		drive.AddReferences(references)
	}
	return nil
}

func setClock(references []*trace.Reference, offset float64) {
	for _, r := range references {
		r.OwnClock = ""
		for i := range r.Times {
			r.Times[i] += offset
		}
	}
}

// readDefinitions reads the files of --define, and prints their warnings.
func readDefinitions(c *console, paths []string) ([]obd.Definition, error) {
	var all []obd.Definition
	for _, path := range paths {
		data, err := readLimited(path, obd.MaxDefinitionBytes)
		if err != nil {
			return nil, err
		}
		definitions, warnings, err := obd.ReadDefinitions(data)
		warnOf(c, path, warnings)
		if err != nil {
			return nil, fileError(path, err)
		}
		all = append(all, definitions...)
	}
	return all, nil
}

// readLimited reads up to one byte more than the limit, which is enough for the file's reader to refuse it.
func readLimited(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fileError(path, err)
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, limit+1))
	if err != nil {
		return nil, fileError(path, err)
	}
	return data, nil
}

func fileError(path string, err error) error {
	if inner := (*os.PathError)(nil); errors.As(err, &inner) {
		err = inner.Err
	}
	return fmt.Errorf("%s: %w", path, err)
}

func warnOf(c *console, path string, warnings []string) {
	const most = 20
	for _, warning := range warnings[:min(len(warnings), most)] {
		c.warn("%s: %s", path, warning)
	}
	if len(warnings) > most {
		c.warn("%s: and %d more", path, len(warnings)-most)
	}
}
