package cli

import (
	"github.com/spf13/cobra"

	"filedock/internal/config"
)

// addressFlags are --host and --port, which override the settings.
type addressFlags struct {
	command *cobra.Command
	host    string
	port    uint16
}

func newAddressFlags(command *cobra.Command) *addressFlags {
	a := &addressFlags{command: command}
	command.Flags().StringVar(&a.host, "host", "127.0.0.1", "address to listen on; 0.0.0.0 for all (or HOST)")
	command.Flags().Uint16Var(&a.port, "port", 8055, "port to listen on (or PORT)")
	return a
}

// override returns the settings with the flags that were given.
func (a *addressFlags) override(settings config.Server) config.Server {
	if a.command.Flags().Changed("host") {
		settings.Host = a.host
	}
	if a.command.Flags().Changed("port") {
		settings.Port = int(a.port)
	}
	return settings
}
