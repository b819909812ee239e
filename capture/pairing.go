package capture

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/actt-pcap/actt-pcap/capture/internal/format"
)

// fileBus is a bus as one capture holds it.
type fileBus struct {
	format.Bus
	file  *outline
	index int
}

// nameless reports whether this is its file's only bus, and has no name to pair by.
func (b fileBus) nameless() bool { return b.Anonymous && len(b.file.ids) == 1 }

func (b fileBus) shared(other fileBus) int {
	return b.file.ids[b.index].shared(other.file.ids[other.index])
}

// carBus is one bus of the car, in all the captures that hold it. The first gives its name.
type carBus []fileBus

// takes reports whether b can be this bus. Recordings made at the same time are
// of different buses, unless they have one name and no ID in common: those are
// the halves of a capture that was split.
func (c carBus) takes(b fileBus, names int) bool {
	if b.nameless() && !c[0].nameless() && names > 1 || !b.nameless() && b.Name != c[0].Name {
		return false
	}
	return !slices.ContainsFunc(c, func(member fileBus) bool {
		return member.file == b.file || b.file.concurrent(member.file) && (b.nameless() || b.shared(member) > 0)
	})
}

// pairBuses gives each capture the names that its buses have in the car.
func pairBuses(outlines []*outline) (warnings []string, err error) {
	var named, nameless []fileBus
	names := map[string]bool{}
	for _, o := range outlines {
		o.in.names = make([]string, len(o.ids))
		for i := range o.ids {
			if b := (fileBus{o.in.report.Buses[i], o, i}); b.nameless() {
				nameless = append(nameless, b)
			} else {
				named, names[b.Name] = append(named, b), true
			}
		}
	}
	var car []carBus
	for _, b := range append(named, nameless...) {
		if at := likeliest(car, b, len(names)); at >= 0 {
			car[at] = append(car[at], b)
		} else if car = append(car, carBus{b}); len(car) > format.MaxBuses {
			return nil, fmt.Errorf("the captures hold %w", format.ErrTooManyBuses)
		}
	}
	return nameBuses(car, names), nil
}

// likeliest is the bus that takes b and has the most IDs in common with it, or -1.
func likeliest(car []carBus, b fileBus, names int) int {
	best := -1
	for i, bus := range car {
		if bus.takes(b, names) && (best < 0 || b.shared(bus[0]) > b.shared(car[best][0])) {
			best = i
		}
	}
	return best
}

// nameBuses names a bus after its first file where its own name is missing or taken.
func nameBuses(car []carBus, reserved map[string]bool) (warnings []string) {
	taken := map[string]bool{}
	for _, bus := range car {
		first, name := bus[0], bus[0].Name
		if taken[name] || name == "" && len(car) > 1 {
			stem := fileStem(first.file.in.origin.name)
			name = stem
			for n := 2; taken[name] || reserved[name]; n++ {
				name = fmt.Sprint(stem, "_", n)
			}
			if !first.Anonymous {
				warnings = append(warnings, fmt.Sprintf("%s: another capture has a %s at the same time, so this one is read as the bus %s",
					first.file.in.origin.name, first.Name, name))
			}
		}
		taken[name] = true
		for _, member := range bus {
			member.file.in.names[member.index] = name
		}
	}
	return warnings
}

func fileStem(path string) string {
	name := strings.TrimSuffix(strings.TrimSuffix(filepath.Base(path), ".gz"), ".zst")
	if stem := strings.TrimSuffix(name, filepath.Ext(name)); stem != "" {
		name = stem
	}
	return format.SafeName(name)
}
