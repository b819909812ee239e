package cli

import (
	"errors"

	"github.com/spf13/pflag"
)

func convertCommand() command {
	return command{
		name: "convert",
		setup: func(*pflag.FlagSet) func(*console, []string) error {
			return func(*console, []string) error { return errors.New("convert is not built yet") }
		},
	}
}
