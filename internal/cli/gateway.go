package cli

import (
	"context"
	"time"

	"github.com/spf13/cobra"

	"filedock/internal/app"
	"filedock/internal/config"
	"filedock/internal/server"
	"filedock/internal/tools/progress"
)

func (c *commands) gateway() *cobra.Command {
	command := &cobra.Command{
		Use:   "gateway",
		Short: "Serve the assets of a running Directus, and forward the rest to it",
		Long: `Stands in front of Directus. Directus keeps its records, permissions and uploads;
the gateway asks it who may read an asset, and serves the bytes from its storage.
Set DIRECTUS_URL and DIRECTUS_TOKEN, and give --config the .env of Directus.`,
		Example: "  DIRECTUS_URL=http://127.0.0.1:8056 DIRECTUS_TOKEN=... filedock gateway --config /srv/directus/.env --port 8055",
		Args:    arguments(),
	}
	address := newAddressFlags(command)
	command.RunE = c.action(func(ctx context.Context, _ []string) error {
		return c.withGateway(ctx, app.OpenGateway, func(opened *app.Gateway, options app.Options) error {
			socket, err := server.Listen(ctx, address.override(options.Settings.Server))
			if err != nil {
				return err
			}
			defer socket.Close()
			options.Log.InfoContext(ctx, "listening", "address", socket.Addr().String(), "directus", options.Settings.Gateway.DirectusURL, "version", app.Version())
			return opened.Serve(ctx, socket)
		})
	})
	command.AddCommand(c.gatewayFill())
	return command
}

func (c *commands) gatewayFill() *cobra.Command {
	var dryRun bool
	command := &cobra.Command{
		Use:   "fill",
		Short: "Fill in the duration, width and height that Directus left empty",
		Long: `Reads the files that lack a duration, width or height from Directus's storage, and
sets those fields through its API. It overwrites nothing. It takes the gateway's settings.`,
		Args: arguments(),
		RunE: c.action(func(ctx context.Context, _ []string) error {
			return c.withGateway(ctx, app.OpenGatewayToFill, func(opened *app.Gateway, _ app.Options) error {
				return c.withBar(func(bar *progress.Bar) error { return opened.Filler.All(ctx, dryRun, c.Stdout, bar) })
			})
		}),
	}
	command.Flags().BoolVar(&dryRun, "dry-run", false, "print what would be set, and change nothing")
	return command
}

func (c *commands) withGateway(ctx context.Context, open func(context.Context, app.Options) (*app.Gateway, error), work func(*app.Gateway, app.Options) error) error {
	settings, err := config.LoadGateway(c.configPath, c.Getenv)
	options := app.Options{Settings: settings, Log: c.logger(settings.Log), Now: time.Now}
	for _, warning := range settings.Warnings {
		options.Log.WarnContext(ctx, warning)
	}
	if err != nil {
		return err
	}
	opened, err := open(ctx, options)
	if err != nil {
		return err
	}
	defer opened.Close()
	return work(opened, options)
}
