package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"filedock/internal/app"
	"filedock/internal/cli/migrate"
	"filedock/internal/library"
	"filedock/internal/tools/progress"
)

func (c *commands) importDirectus() *cobra.Command {
	source := remote{prefix: "DIRECTUS"}
	var options migrate.Options
	command := &cobra.Command{
		Use:   "import-directus --url URL --token TOKEN",
		Short: "Copy the files and folders of a Directus, keeping their ids",
		Long: `Copies folders, files, bytes, dates and uploaders from a running Directus into
the data that the settings name. Ids stay the same, and custom fields go into
annotations. It only reads from Directus, and a server may run here meanwhile.

Run it again to resume or to catch up. It exits with 1 if anything was not copied.`,
		Example: "  filedock import-directus --url https://cms.example.com --token $DIRECTUS_ADMIN_TOKEN",
		Args:    arguments(),
		RunE: c.action(func(ctx context.Context, _ []string) error {
			client, err := c.connect(ctx, source, "")
			if err != nil {
				return err
			}
			return c.withApp(ctx, createOrMigrate, func(opened *app.App) error {
				// With users copied, the first start would no longer make the admin.
				if err := c.ensureAdmin(ctx, opened, ""); err != nil {
					return err
				}
				options.Parallel, options.Roles = source.parallel, opened.Settings.Access.DirectusRoles
				var report migrate.Report
				err := c.withBar(func(bar *progress.Bar) (err error) {
					into := migrate.Destination{Files: library.NewCopier(opened.Library), Users: opened.Services.Users}
					report, err = migrate.Migrate(ctx, client, into, options, bar)
					return err
				})
				if err != nil {
					err = fmt.Errorf("stopped early; run it again to go on: %w", err)
				} else if report.Failures() > 0 {
					err = errors.New("not everything was copied; the report says what")
				}
				return errors.Join(err, report.Print(c.Stdout))
			})
		}),
	}
	source.register(command, "the URL of Directus", "the static token of an admin there")
	command.Flags().BoolVar(&options.Overwrite, "overwrite", false, "let Directus win where a file has been changed on both sides")
	command.Flags().BoolVar(&options.IgnoreSizes, "ignore-sizes", false, "also copy contents whose size is not that of their record")
	return command
}
