package cli

import (
	"errors"

	"github.com/spf13/pflag"
)

func pollCommand() command {
	return command{
		name: "poll",
		setup: func(*pflag.FlagSet) func(*console, []string) error {
			return func(*console, []string) error { return errors.New("poll is not built yet") }
		},
	}
}
