package cli

import (
	"errors"

	"github.com/spf13/pflag"
)

func decodeCommand() command {
	return command{
		name: "decode",
		setup: func(*pflag.FlagSet) func(*console, []string) error {
			return func(*console, []string) error { return errors.New("decode is not built yet") }
		},
	}
}
