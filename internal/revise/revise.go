// Package revise learns from a drive what a DBC file leaves open, and merges
// that into the file. What a person wrote stays. An earlier guess stays unless
// the drive improves on it.
package revise

import (
	"strings"

	"github.com/actt-pcap/actt-pcap/analysis"
	"github.com/actt-pcap/actt-pcap/can"
	"github.com/actt-pcap/actt-pcap/dbc"
	"github.com/actt-pcap/actt-pcap/trace"
)

// Revision is a file that has been revised in place, with what was done to it.
type Revision struct {
	File    *dbc.File
	Changes []Change
	// Kept counts the signals that a person wrote, changed or marked.
	Kept int
	// Widened counts the guesses that stayed, and were seen with new values.
	Widened int
}

type revision struct {
	Revision
	bases        map[can.ID]*base
	messageNames map[string]bool // in lower case, as Wireshark has them
}

// Analyzer is analysis.Analyze on one drive, with these known signals by bus name.
type Analyzer func(known map[string]*dbc.File) (*analysis.Result, error)

// Run analyses a drive and revises the files, which are given and returned by
// the index of their bus. A bus without a file has nil.
func Run(drive *trace.Drive, files []*dbc.File, analyze Analyzer) (*analysis.Result, []*Revision, error) {
	revisions := make([]*revision, len(files))
	for i, f := range files {
		if f != nil {
			revisions[i] = begin(f)
		}
	}
	result, err := analyze(known(drive, revisions))
	// Where an earlier guess beats a fresh one, the bits around it have to be cut anew.
	if err == nil && holdEarlierGuesses(result, revisions) {
		result, err = analyze(known(drive, revisions))
	}
	if err != nil {
		return nil, nil, err
	}
	done := make([]*Revision, len(files))
	for i, r := range revisions {
		if r != nil {
			r.merge(result.Buses[i], result)
			done[i] = &r.Revision
		}
	}
	return result, done, nil
}

func begin(f *dbc.File) *revision {
	r := &revision{Revision: Revision{File: f}, bases: map[can.ID]*base{}, messageNames: map[string]bool{}}
	for _, m := range f.Messages {
		r.bases[m.ID], r.messageNames[strings.ToLower(m.Name)] = newBase(m), true
		r.Kept += len(r.bases[m.ID].fixed)
	}
	return r
}

func known(drive *trace.Drive, revisions []*revision) map[string]*dbc.File {
	files := map[string]*dbc.File{}
	for i, r := range revisions {
		if r == nil {
			continue
		}
		bus := drive.Buses[i]
		file := &dbc.File{Bus: bus.Name}
		for _, t := range bus.Traces {
			if b := r.bases[t.ID]; b != nil {
				if m := b.known(t.Length); len(m.Signals) > 0 || !b.isGuess() {
					file.Messages = append(file.Messages, m)
				}
			}
		}
		files[bus.Name] = file
	}
	return files
}

// holdEarlierGuesses fixes those that beat fresh ones, and reports whether there were any.
func holdEarlierGuesses(result *analysis.Result, revisions []*revision) (found bool) {
	for i, r := range revisions {
		if r == nil {
			continue
		}
		for _, learned := range result.Buses[i].Messages {
			if b := r.bases[learned.Model.ID]; b != nil {
				for _, s := range b.rule(learned, evidence{learned.Trace, result.References}).held {
					b.fix(s)
					found = true
				}
			}
		}
	}
	return found
}
