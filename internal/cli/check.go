package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"filedock/internal/app"
	"filedock/internal/library"
	"filedock/internal/progress"
)

func (c *commands) check() *cobra.Command {
	var checksums, adopt bool
	command := &cobra.Command{
		Use:   "check",
		Short: "Compare the records with storage",
		Long: `Reports objects that are missing, damaged or stray (in storage without a record),
and exits with 1 if there are any. A server may run meanwhile. It changes nothing
without --adopt-strays, and never deletes.`,
		Args: cobra.NoArgs,
		RunE: c.action(func(ctx context.Context, _ []string) error {
			return c.withApp(ctx, asFound, func(opened *app.App) error {
				var audit *library.Audit
				err := c.withBar(func(bar *progress.Bar) (err error) {
					audit, err = opened.Library.Audit(ctx, checksums, bar)
					return err
				})
				if err != nil {
					return err
				}
				return c.reportAudit(ctx, opened.Library, audit, adopt)
			})
		}),
	}
	command.Flags().BoolVar(&checksums, "checksums", false, "read every object and verify its SHA-256, not only its size")
	command.Flags().BoolVar(&adopt, "adopt-strays", false, "make a file of each stray, with the tag "+library.FoundTag)
	return command
}

func (c *commands) reportAudit(ctx context.Context, files *library.Library, audit *library.Audit, adopt bool) error {
	const adopted library.Fault = "adopted"
	counts := map[library.Fault]int{}
	for _, finding := range audit.Findings {
		if adopt && finding.Fault == library.Stray {
			if id, err := files.Adopt(ctx, finding.ObjectRef); err == nil {
				finding.Fault, finding.File = adopted, id
			} else if finding.Detail += "; not adopted: " + err.Error(); ctx.Err() != nil {
				return ctx.Err()
			}
		}
		line := fmt.Sprintf("%-10s %s/%s (%s)", finding.Fault, finding.Storage, finding.Key, finding.Detail)
		if counts[finding.Fault]++; finding.File != "" {
			line += " file " + finding.File
		}
		fmt.Fprintln(c.Stdout, progress.Printable(line))
	}
	fmt.Fprintf(c.Stdout, "Checked %d objects (%s): %d missing, %d damaged, %d unreadable, %d stray.\n", audit.Objects, progress.Size(audit.Bytes),
		counts[library.Missing], counts[library.Damaged], counts[library.Unreadable], counts[library.Stray])
	if len(audit.Findings) > counts[adopted] {
		return errors.New("the records and storage do not agree")
	}
	return nil
}
