package dbc

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
)

// MaxNameLength is the longest name that every tool takes.
const MaxNameLength = 32

var identifier = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_]*$`)

// validate refuses what a strict reader would, in the messages and signals that are to be written.
func (f *File) validate(isWritten func(owner) bool) error {
	names, ids := map[string]int{}, map[owner]int{}
	for _, m := range f.Messages {
		names[m.Name]++
		ids[owner{inMessage: true, id: m.ID}]++
	}
	for _, m := range f.Messages {
		o := owner{inMessage: true, id: m.ID}
		if ids[o] > 1 {
			return fmt.Errorf("message %v is there twice", m.ID)
		}
		if isWritten(o) {
			if err := validateName(m.Name, names[m.Name] > 1); err != nil {
				return fmt.Errorf("message %v: %w", m.ID, err)
			}
		}
		for _, s := range m.Signals {
			if !isWritten(owner{true, m.ID, s.Name}) {
				continue
			}
			if err := s.validate(m); err != nil {
				return fmt.Errorf("signal %s of message %v: %w", s.Name, m.ID, err)
			}
		}
	}
	return nil
}

func validateName(name string, taken bool) error {
	_, isKeyword := sections[name]
	switch {
	case !identifier.MatchString(name) || len(name) > MaxNameLength || isKeyword:
		return fmt.Errorf("the name %q must be 1 to %d letters, digits and underscores, start with no digit and be no keyword",
			name, MaxNameLength)
	case taken:
		return fmt.Errorf("the name %q is taken", name)
	}
	return nil
}

func (s *Signal) validate(m *Message) error {
	taken := slices.ContainsFunc(m.Signals, func(other *Signal) bool { return other != s && other.Name == s.Name })
	if err := validateName(s.Name, taken); err != nil {
		return err
	}
	switch {
	case !s.Field.Fits(m.Length):
		return fmt.Errorf("%v does not fit %d bytes", s.Field, m.Length)
	case s.Float && s.Field.Length != 32 && s.Field.Length != 64:
		return errors.New("a float must have 32 or 64 bits")
	case s.Scale == 0 || !isFinite(s.Scale) || !isFinite(s.Offset) || !isFinite(s.Min) || !isFinite(s.Max):
		return errors.New("its scale must not be 0, and its scale, offset and range must be finite")
	case s.When != nil && (len(s.When.Ranges) == 0 || !slices.Contains(m.Signals, s.When.Multiplexer) || !s.When.Multiplexer.Multiplexer):
		return errors.New("it must be selected by values of a multiplexer in its message")
	}
	for _, other := range m.Signals {
		if other != s && s.Collides(other) {
			return fmt.Errorf("it overlaps %s", other.Name)
		}
	}
	return nil
}
