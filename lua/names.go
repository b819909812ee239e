package lua

import (
	"fmt"
	"strings"
)

// fieldNames hands out the names of Wireshark fields, each once.
type fieldNames map[string]bool

// take gives "actt.<group>.<name>", with "_2" and so on after it where names
// differ only in what a field's name cannot hold, such as letter case.
func (taken fieldNames) take(group, name string) string {
	wanted := "actt." + filterWord(group) + "." + filterWord(name)
	field := wanted
	for n := 2; taken[field]; n++ {
		field = fmt.Sprintf("%s_%d", wanted, n)
	}
	taken[field] = true
	return field
}

func filterWord(name string) string {
	if name == "" {
		return "_"
	}
	return strings.Map(func(r rune) rune {
		if r >= 'a' && r <= 'z' || r >= '0' && r <= '9' {
			return r
		}
		return '_'
	}, strings.ToLower(name))
}
