package cli

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"filedock/internal/tools/progress"
)

// printTable prints aligned columns. The header goes to standard error, so that a
// person sees it and a script that reads standard output gets only the rows.
func (c *commands) printTable(header []string, rows [][]string) error {
	var aligned strings.Builder
	table := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, strings.Join(header, "\t"))
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			cells[i] = progress.Printable(cell)
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
	}
	if err := table.Flush(); err != nil {
		return err
	}
	headerLine, rowLines, _ := strings.Cut(aligned.String(), "\n")
	fmt.Fprintln(c.Stderr, headerLine)
	_, err := fmt.Fprint(c.Stdout, rowLines)
	return err
}
