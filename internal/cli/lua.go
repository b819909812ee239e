package cli

import (
	"errors"

	"github.com/spf13/pflag"
)

func luaCommand() command {
	return command{
		name: "lua",
		setup: func(*pflag.FlagSet) func(*console, []string) error {
			return func(*console, []string) error { return errors.New("lua is not built yet") }
		},
	}
}
