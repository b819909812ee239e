package cli

import (
	"errors"

	"github.com/spf13/pflag"
)

func demoCommand() command {
	return command{
		name: "demo",
		setup: func(*pflag.FlagSet) func(*console, []string) error {
			return func(*console, []string) error { return errors.New("demo is not built yet") }
		},
	}
}
