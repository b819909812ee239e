package cli

import (
	"errors"

	"github.com/spf13/pflag"
)

func verifyCommand() command {
	return command{
		name: "verify",
		setup: func(*pflag.FlagSet) func(*console, []string) error {
			return func(*console, []string) error { return errors.New("verify is not built yet") }
		},
	}
}
