package dissector

import (
	"slices"

	"github.com/actt-pcap/actt-pcap/dissector/obd"
)

type definitions map[obd.Identifier][]obd.Definition

func indexDefinitions(all []obd.Definition) definitions {
	index := definitions{}
	for _, d := range all {
		index[d.Identifier] = append(index[d.Identifier], d)
	}
	return index
}

// meaning gives the values in a series' replies, if they are known. The
// standard comes first, since definition files repeat it with slips.
func (d definitions) meaning(s *series) ([]obd.Value, bool) {
	if standard, ok := obd.Standard(s.id); ok {
		return standard.Values, true
	}
	for _, definition := range slices.Backward(d[s.id]) {
		if reply, ok := obd.ReplyID(definition.Request); definition.Reply == s.sender.id || definition.Reply == 0 && (!ok || reply == s.sender.id) {
			return definition.Values, true
		}
	}
	return nil, false
}
