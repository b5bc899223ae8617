package main

import (
	"errors"
	"fmt"
	"io"
	"log"
	"slices"
	"strings"
)

// report gathers the measurements, by row and contender.
type report struct {
	// columns are the contenders that its table may show. The ratios compare the
	// first with the others.
	columns      []string
	rows         []string
	measurements map[[2]string]measurement
	// notes fill a last column, by row.
	notes    map[string]string
	failures []error
}

func newReport(columns ...string) *report {
	return &report{columns: columns, measurements: map[[2]string]measurement{}, notes: map[string]string{}}
}

func (r *report) add(row, contender string, f measurement) {
	if contender == r.columns[0] && !slices.Contains(r.rows, row) {
		r.rows = append(r.rows, row)
	}
	r.measurements[[2]string{row, contender}] = f
	if f.failure != nil {
		r.failures = append(r.failures, fmt.Errorf("%s, %s: %w", row, contender, f.failure))
	}
	log.Printf("%s, %s: %v", row, contender, f)
}

func (r *report) addMemory(row string, s *server, bytes float64) {
	if bytes > 0 {
		r.add(row, s.name, measurement{value: bytes / 1e6, unit: " MB", lessIsBetter: true})
	}
}

func (r *report) get(row, contender string) measurement {
	return r.measurements[[2]string{row, contender}]
}

// print writes the table of results. Its error says which rows had failures.
func (r *report) print(out io.Writer) error {
	table := [][]string{slices.Concat([]string{"Work"}, r.columns, []string{"Of the bare handler", "Times Directus", "Note"})}
	for _, row := range r.rows {
		cells, ours := []string{row}, r.get(row, r.columns[0])
		for _, column := range r.columns {
			cells = append(cells, r.get(row, column).String())
		}
		table = append(table, append(cells, percent(ours.times(r.get(row, bareName))), multiple(ours.times(r.get(row, directusName))), r.notes[row]))
	}
	return errors.Join(append(r.failures, printTable(out, table, "In brackets: p50 and p99 in milliseconds."))...)
}

func percent(ratio float64) string {
	if ratio == 0 {
		return ""
	}
	return number(100*ratio) + "%"
}

func multiple(ratio float64) string {
	if ratio == 0 {
		return ""
	}
	return number(ratio)
}

// printTable writes Markdown, without the empty columns. The first row holds the
// headings; if it is the only one, nothing is written.
func printTable(out io.Writer, table [][]string, caption string) error {
	if len(table) == 1 {
		return nil
	}
	table = slices.Insert(table, 1, slices.Repeat([]string{"---"}, len(table[0])))
	var text strings.Builder
	for _, cells := range table {
		for i, cell := range cells {
			if slices.ContainsFunc(table[2:], func(other []string) bool { return other[i] != "" }) {
				fmt.Fprintf(&text, "| %s ", cell)
			}
		}
		text.WriteString("|\n")
	}
	_, err := fmt.Fprintf(out, "\n%s\n%s\n", &text, caption)
	return err
}
