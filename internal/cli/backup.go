package cli

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"filedock/internal/app"
	"filedock/internal/cli/backup"
	"filedock/internal/tools/progress"
	"filedock/storage"
)

// standardStream stands for standard input or output in place of a file.
const standardStream = "-"

func (c *commands) backup() *cobra.Command {
	return &cobra.Command{
		Use:   "backup FILE",
		Short: "Write the SQLite database and every file to one archive",
		Long: `Writes the library as it is at one moment to a tar archive, while the server goes
on serving. FILE may be a folder, or - for standard output; a name that ends in
.gz is compressed, and one that promises another format, such as .zip, is refused.
The archive holds the users' secrets, and not config.yaml.

Every file is verified as it is copied. If one is missing or damaged, the backup
is written all the same and the command exits with 1.`,
		Example: "  filedock backup /mnt/backups/",
		Args:    arguments("FILE"),
		RunE:    c.action(func(ctx context.Context, args []string) error { return c.writeBackup(ctx, args[0]) }),
	}
}

func (c *commands) writeBackup(ctx context.Context, name string) error {
	if name == standardStream && isTerminal(c.Stdout) {
		return usageError{errors.New("standard output is a terminal: redirect it, or name a file")}
	}
	if info, err := os.Stat(name); name != standardStream && err == nil && info.IsDir() {
		name = filepath.Join(name, time.Now().UTC().Format("filedock-20060102-150405.tar"))
	}
	if err := backup.CheckName(name); err != nil {
		return usageError{err}
	}
	site, err := c.site(ctx, asFound)
	if err != nil {
		return err
	}
	var summary backup.Summary
	var faults []string
	write := func(out io.Writer) error {
		return c.withBar(func(bar *progress.Bar) (err error) {
			summary, faults, err = backup.Write(ctx, site, out, bar)
			return err
		})
	}
	report := c.Stdout
	if name == standardStream {
		out := bufio.NewWriter(c.Stdout)
		report, name, err = c.Stderr, "standard output", errors.Join(write(out), out.Flush())
	} else {
		err = backup.Save(name, write)
	}
	if err != nil {
		return err
	}
	for _, fault := range faults {
		fmt.Fprintln(report, progress.Printable(fault))
	}
	fmt.Fprintf(report, "Wrote the database and %d objects (%s) to %s.\n", summary.Objects, progress.Size(summary.Bytes), name)
	if len(faults) > 0 {
		return fmt.Errorf("%d of the objects were missing or damaged in storage, and so are in the backup", len(faults))
	}
	return nil
}

func (c *commands) restore() *cobra.Command {
	return &cobra.Command{
		Use:   "restore FILE",
		Short: "Fill an empty data folder from a backup",
		Long: `Restores a backup to the database and storage locations that the settings name.
It overwrites nothing, so the database must not exist. FILE may be - for standard
input. A backup that is damaged or cut short is refused, and leaves nothing behind.`,
		Args: arguments("FILE"),
		RunE: c.action(func(ctx context.Context, args []string) error { return c.readBackup(ctx, args[0]) }),
	}
}

func (c *commands) readBackup(ctx context.Context, name string) error {
	in := c.Stdin
	if name != standardStream {
		file, err := os.Open(name)
		if err != nil {
			return err
		}
		defer file.Close()
		in = file
	}
	site, err := c.site(ctx, createOrMigrate)
	if err != nil {
		return err
	}
	var summary backup.Summary
	err = c.withBar(func(bar *progress.Bar) (err error) {
		summary, err = backup.Restore(ctx, site, in, bar)
		return err
	})
	if err != nil {
		// An interrupt cuts the input short, which must not be reported as a damaged backup.
		if ctx.Err() != nil {
			return ctx.Err()
		}
		return err
	}
	_, err = fmt.Fprintf(c.Stdout, "Restored %s and %d objects (%s).\n", site.Database, summary.Objects, progress.Size(summary.Bytes))
	return err
}

func (c *commands) site(ctx context.Context, how opening) (backup.Site, error) {
	settings, err := c.settings(how)
	if err != nil {
		return backup.Site{}, err
	}
	if settings.Database.Postgres != "" {
		return backup.Site{}, errors.New("backup and restore are for SQLite; with Postgres, use pg_dump and keep the bucket's versions")
	}
	opened, err := app.OpenLocations(ctx, settings, c.logger(settings.Log))
	site := backup.Site{Database: settings.Database.Filename, Locations: map[string]storage.Adapter{}}
	for _, location := range opened {
		site.Locations[location.Name] = location.Adapter
	}
	return site, err
}
