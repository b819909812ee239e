package dbc

import (
	"regexp"
	"strings"
)

// statement is a piece of a file. Joined, the pieces give the file back.
type statement struct {
	space   string // what stands before it
	text    string
	keyword string // empty if it starts with none
	line    int
	// slot is complete only if the model holds the owner. Else it has the section alone.
	slot  slot
	owned bool
}

const (
	byteOrderMark = "\xEF\xBB\xBF"
	blanks        = " \t"
	lineEnds      = "\r\n"
	// DOS editors end a file with 1A, and a crash can leave zeros.
	spaces = blanks + lineEnds + "\f\v\x00\x1A"
)

// split cuts a file into statements. The first holds only the byte order mark,
// if any, and the last only the space at the end. It stops past maxStatements.
func split(text string) []statement {
	rest := strings.TrimPrefix(text, byteOrderMark)
	statements := []statement{{text: text[:len(text)-len(rest)], line: 1}}
	for {
		last := statements[len(statements)-1]
		start := strings.TrimLeft(rest, spaces)
		s := statement{space: rest[:len(rest)-len(start)], keyword: keyword(start)}
		s.line = last.line + countLines(last.text) + countLines(s.space)
		if s.slot.section = last.slot.section; s.keyword != "" {
			s.slot.section = sections[s.keyword]
		}
		s.text = strings.TrimRight(start[:statementEnd(s.keyword, start)], spaces)
		statements = append(statements, s)
		if rest = start[len(s.text):]; start == "" || len(statements) > maxStatements {
			return statements
		}
	}
}

func countLines(text string) int {
	return strings.Count(text, "\n") + strings.Count(text, "\r") - strings.Count(text, "\r\n")
}

// keyword is the keyword that the text starts with, or empty.
func keyword(text string) string {
	end := 0
	for end < len(text) && isWordByte(text[end]) {
		end++
	}
	if _, known := sections[text[:end]]; known {
		return text[:end]
	}
	return ""
}

func isWordByte(c byte) bool {
	return c == '_' || '0' <= c && c <= '9' || 'A' <= c && c <= 'Z' || 'a' <= c && c <= 'z'
}

func statementEnd(keyword, text string) int {
	switch keyword {
	case "", "VERSION", "BS_", "BO_", "SG_":
		return lineEnd(text, 0)
	case "NS_", "BU_":
		return listEnd(text)
	case "CM_":
		return commentEnd(text)
	}
	return semicolonEnd(text)
}

func lineEnd(text string, from int) int {
	if at := strings.IndexAny(text[from:], lineEnds); at >= 0 {
		return from + at
	}
	return len(text)
}

// afterSpace is the place of the next thing that is not space.
func afterSpace(text string, from int) int {
	return len(text) - len(strings.TrimLeft(text[from:], spaces))
}

// atBoundary reports whether a keyword or the end of the file comes next.
func atBoundary(text string, from int) bool {
	next := text[afterSpace(text, from):]
	return next == "" || keyword(next) != ""
}

func atLineEnd(text string, from int) bool {
	next := strings.TrimLeft(text[from:], blanks)
	return next == "" || strings.IndexByte(lineEnds, next[0]) >= 0 || strings.HasPrefix(next, "//")
}

var nameList = regexp.MustCompile(`^([A-Za-z_]\w*\s*)+$`)

// listEnd takes in the lines below that hold nothing but names.
func listEnd(text string) int {
	end := lineEnd(text, 0)
	for {
		start := afterSpace(text, end)
		next := lineEnd(text, start)
		if !nameList.MatchString(text[start:next]) {
			return end
		}
		end = next
	}
}

// semicolonEnd ends at a semicolon outside quotes or, for want of one, before a line with a keyword.
func semicolonEnd(text string) int {
	quoted := false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '"':
			quoted = !quoted
		case quoted && isEscape(text, i):
			i++
		case c == ';' && !quoted:
			return i + 1
		case c == '\n' || c == '\r':
			if atBoundary(text, i) {
				return i
			}
			i = afterSpace(text, i) - 1
		}
	}
	return len(text)
}

// isEscape tells \" within a string from a backslash that is the last character of a statement's last string.
func isEscape(text string, at int) bool {
	if !strings.HasPrefix(text[at:], `\"`) {
		return false
	}
	rest, ends := strings.CutPrefix(strings.TrimLeft(text[at+2:], blanks), ";")
	return !ends || !atLineEnd(rest, 0) || !atBoundary(rest, 0)
}

// commentEnd finds the end of a comment, which can span lines, hold bare quotes, or lack its end.
func commentEnd(text string) int {
	opening := strings.IndexAny(text, `";`+lineEnds)
	if opening >= 0 && text[opening] != '"' && !atBoundary(text, opening) {
		opening = afterSpace(text, opening)
	}
	if opening < 0 || text[opening] != '"' {
		return semicolonEnd(text)
	}
	// A line that starts with a keyword is the next statement only if the comment turns out to be open.
	suspect := len(text)
	for i := opening + 1; i < len(text); i++ {
		switch c := text[i]; {
		case isEscape(text, i):
			i++
		case c == '"':
			if end, closes := closingEnd(text, i+1); closes {
				return end
			}
			if suspect < i {
				return suspect
			}
		case c == '\n' || c == '\r':
			if atBoundary(text, i) {
				suspect = min(suspect, i)
			}
			if i = afterSpace(text, i) - 1; keyword(text[i+1:]) == "CM_" {
				return suspect
			}
		}
	}
	return suspect
}

// closingEnd reports whether what follows a quote shows that it closes a comment.
func closingEnd(text string, from int) (int, bool) {
	if next := afterSpace(text, from); next < len(text) && text[next] == ';' {
		return next + 1, atLineEnd(text, next+1) || atBoundary(text, next+1)
	}
	return from, atLineEnd(text, from) && atBoundary(text, from)
}
