package cli

import (
	"errors"

	"github.com/spf13/pflag"
)

func analyzeCommand() command {
	return command{
		name: "analyze",
		setup: func(*pflag.FlagSet) func(*console, []string) error {
			return func(*console, []string) error { return errors.New("analyze is not built yet") }
		},
	}
}
