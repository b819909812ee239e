package view

import (
	"bytes"
	"encoding/json"
	"io"
)

// WriteJSON writes the document, indented for people and for diff.
func (d *Document) WriteJSON(w io.Writer) error {
	var indented bytes.Buffer
	encoder := json.NewEncoder(&indented)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(d); err != nil {
		return err
	}
	_, err := w.Write(joinCounts(indented.Bytes()))
	return err
}

// joinCounts puts each array of counts on one line, in place. A line of
// indented JSON starts with a digit only if it is an element of such an array.
func joinCounts(indented []byte) []byte {
	out, inArray := indented[:0], false
	for line := range bytes.Lines(indented) {
		content := bytes.TrimLeft(line, " ")
		isCount := content[0] >= '0' && content[0] <= '9'
		if isCount || inArray {
			out, line = out[:len(out)-len("\n")], content
		}
		if isCount && inArray {
			out = append(out, ' ')
		}
		out, inArray = append(out, line...), isCount
	}
	return out
}
