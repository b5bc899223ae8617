package cli

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strconv"

	"github.com/spf13/cobra"

	"filedock/internal/cli/uploader"
	"filedock/internal/config"
	"filedock/internal/tools/progress"
)

func (c *commands) upload() *cobra.Command {
	server := remote{prefix: "FILEDOCK"}
	options := uploader.Options{Stdout: c.Stdout, Stderr: c.Stderr}
	command := &cobra.Command{
		Use:   "upload PATH...",
		Short: "Send files and folder trees to a running server",
		Long: `Sends files to a running server. A folder becomes a folder of the same name, with
all that is in it. Contents that the server has already, by checksum, are skipped,
so it can be run again at any time. It prints each file's id, and exits with 1 if
any failed.`,
		Example: "  filedock upload --token $TOKEN --folder Trips/2026 ~/Pictures/Lisbon",
		Args:    arguments("PATH..."),
		RunE: c.action(func(ctx context.Context, paths []string) error {
			client, err := c.connect(ctx, server, c.ownURL())
			if err != nil {
				return err
			}
			options.Paths, options.Parallel = paths, server.parallel
			var summary uploader.Summary
			err = c.withBar(func(bar *progress.Bar) (err error) {
				summary, err = uploader.Upload(ctx, client, options, bar)
				return err
			})
			fmt.Fprintf(c.Stdout, "%d uploaded (%s), %d skipped, %d failed.\n", summary.Uploaded, progress.Size(summary.Bytes), summary.Skipped, summary.Failed)
			if summary.Hidden > 0 {
				fmt.Fprintf(c.Stdout, "Left out %d whose names start with a dot; --hidden includes them.\n", summary.Hidden)
			}
			if err == nil && summary.Failed > 0 {
				return errors.New("not every file was uploaded")
			}
			return err
		}),
	}
	server.register(command, "the server's URL, by default that of the settings", "a token that may read and create files")
	command.Flags().StringVar(&options.Folder, "folder", "", "the folder to upload into: an id, or a path, which is created")
	command.Flags().BoolVar(&options.Hidden, "hidden", false, "include the names inside folders that start with a dot")
	command.Flags().BoolVar(&options.PerFolder, "per-folder", false, "skip only contents that are in the same folder already")
	return command
}

// ownURL returns the URL of the server that the local settings describe, or "" if
// they cannot be loaded.
func (c *commands) ownURL() string {
	settings, err := config.Load(c.configPath, c.Getenv)
	if err != nil {
		return ""
	}
	host := settings.Server.Host
	if net.ParseIP(host).IsUnspecified() {
		host = "localhost"
	}
	return fullURL(settings.Server.PublicURL, "http://"+net.JoinHostPort(host, strconv.Itoa(settings.Server.Port)))
}
