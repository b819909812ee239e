package lua

import "github.com/actt-pcap/actt-pcap/dbc"

// replyEntries describes the diagnostic replies that the files' signals were matched with.
func replyEntries(files []*dbc.File, names fieldNames) record {
	var values lines
	seen := map[string]bool{}
	for _, file := range files {
		for _, m := range file.Messages {
			for _, s := range m.Signals {
				r := s.Reference
				if r == nil || r.Reply == "" || r.Field.Length == 0 || seen[r.Key] {
					continue
				}
				seen[r.Key] = true
				value := &dbc.Signal{Name: r.Name, Field: r.Field, Scale: r.Scale, Offset: r.Offset, Unit: r.Unit}
				values = append(values, append(signalTable(value, names.take("reply", r.Name)), entry{"reply", r.Reply}))
			}
		}
	}
	return record{{"references", values}}
}
