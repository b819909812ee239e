package revise

import (
	"fmt"
	"strings"

	"github.com/actt-pcap/actt-pcap/dbc"
	"github.com/actt-pcap/actt-pcap/internal/text"
)

// Action is what was done to a part of the file.
type Action string

// The actions.
const (
	Added   Action = "added"
	Changed Action = "changed"
)

// Change is one difference between the user's file and the revised one.
type Change struct {
	Action Action
	Text   string
}

func (r *revision) note(action Action, format string, args ...any) {
	r.Changes = append(r.Changes, Change{action, fmt.Sprintf(format, args...)})
}

func describe(signals []*dbc.Signal) string {
	texts := make([]string, len(signals))
	for i, s := range signals {
		texts[i] = fmt.Sprintf("%s %v", s.Name, s.Field)
		if s.Scale != 1 || s.Offset != 0 {
			texts[i] += fmt.Sprintf(" (%g,%g)", s.Scale, s.Offset)
		}
		if s.Kind != dbc.KindUnknown {
			texts[i] += " " + strings.TrimSpace(string(s.Kind)+" "+referenceKey(s)+formulaText(s))
		}
	}
	return strings.Join(texts, " and ")
}

func withSignals(signals []*dbc.Signal) string {
	if len(signals) == 0 {
		return ""
	}
	return " with " + text.Count(len(signals), "signal")
}
