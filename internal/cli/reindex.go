package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"filedock/internal/app"
	"filedock/internal/services/reindex"
	"filedock/internal/tools/progress"
)

func (c *commands) reindex() *cobra.Command {
	return &cobra.Command{
		Use:   "reindex",
		Short: "Fill in the sizes, durations, metadata and placeholders that files lack",
		Long: `Reads every file again, and fills in what its record lacks. Run it after an upgrade,
or after installing ffmpeg. It overwrites no value and does not mark files as
modified. A server may run meanwhile. It exits with 1 if a file could not be read.`,
		Args: arguments(),
		RunE: c.action(func(ctx context.Context, _ []string) error {
			return c.withApp(ctx, migrateExisting, func(opened *app.App) error {
				var report reindex.Report
				err := c.withBar(func(bar *progress.Bar) (err error) {
					report, err = opened.Reindexer.Run(ctx, bar)
					return err
				})
				for _, failure := range report.Failures {
					fmt.Fprintln(c.Stdout, progress.Printable(failure))
				}
				fmt.Fprintf(c.Stdout, "Read %d files: %d got missing details, %d got a placeholder, %d could not be read.\n",
					report.Files, report.Filled, report.Placeholders, len(report.Failures))
				if err == nil && len(report.Failures) > 0 {
					err = fmt.Errorf("%d of the files could not be read", len(report.Failures))
				}
				return err
			})
		}),
	}
}
