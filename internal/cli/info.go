package cli

import (
	"errors"

	"github.com/spf13/pflag"
)

func infoCommand() command {
	return command{
		name: "info",
		setup: func(*pflag.FlagSet) func(*console, []string) error {
			return func(*console, []string) error { return errors.New("info is not built yet") }
		},
	}
}
