package cli

import (
	"errors"

	"github.com/spf13/pflag"
)

func diffCommand() command {
	return command{
		name: "diff",
		setup: func(*pflag.FlagSet) func(*console, []string) error {
			return func(*console, []string) error { return errors.New("diff is not built yet") }
		},
	}
}
