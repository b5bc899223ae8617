package cli

import (
	"context"
	"errors"
	"fmt"
	"path"

	"github.com/spf13/cobra"

	"filedock/internal/app"
	"filedock/internal/services/check"
	"filedock/internal/tools/progress"
)

func (c *commands) check() *cobra.Command {
	var checksums, adopt bool
	command := &cobra.Command{
		Use:   "check",
		Short: "Compare the records with storage",
		Long: `Reports objects that are missing, damaged or stray (in storage without a record),
and exits with 1 if there are any. A server may run meanwhile. It changes nothing
without --adopt-strays, and never deletes.`,
		Args: arguments(),
		RunE: c.action(func(ctx context.Context, _ []string) error {
			how := asFound
			if adopt {
				how = migrateExisting
			}
			return c.withApp(ctx, how, func(opened *app.App) error {
				var audit *check.Audit
				err := c.withBar(func(bar *progress.Bar) (err error) {
					audit, err = opened.Auditor.Audit(ctx, checksums, bar)
					return err
				})
				if err != nil {
					return err
				}
				return c.reportAudit(ctx, opened.Auditor, audit, adopt)
			})
		}),
	}
	command.Flags().BoolVar(&checksums, "checksums", false, "read every object and verify its SHA-256, not only its size")
	command.Flags().BoolVar(&adopt, "adopt-strays", false, "make a file of each stray, with the tag "+check.FoundTag)
	return command
}

func (c *commands) reportAudit(ctx context.Context, auditor check.Auditor, audit *check.Audit, adopt bool) error {
	const adopted check.Fault = "adopted"
	counts := map[check.Fault]int{}
	for _, finding := range audit.Findings {
		if adopt && finding.Fault == check.Stray {
			switch id, err := auditor.Adopt(ctx, finding.ObjectRef); {
			case err == nil:
				finding.Fault, finding.File, finding.Name = adopted, id, path.Base(finding.Key)
			case ctx.Err() != nil:
				return ctx.Err()
			default:
				finding.Detail += "; not adopted: " + err.Error()
			}
		}
		line := fmt.Sprintf("%-10s %s/%s (%s)", finding.Fault, finding.Storage, finding.Key, finding.Detail)
		counts[finding.Fault]++
		if finding.File != "" {
			// The id comes last, where scripts look for it.
			line += fmt.Sprintf(" %q file %s", finding.Name, finding.File)
		}
		fmt.Fprintln(c.Stdout, progress.Printable(line))
	}
	fmt.Fprintf(c.Stdout, "Checked %d objects (%s): %d missing, %d damaged, %d unreadable, %d stray.\n", audit.Objects, progress.Size(audit.Bytes),
		counts[check.Missing], counts[check.Damaged], counts[check.Unreadable], counts[check.Stray])
	if len(audit.Findings) > counts[adopted] {
		return errors.New("the records and storage do not agree")
	}
	return nil
}
