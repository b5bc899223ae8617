package main

import (
	"errors"
	"fmt"
	"io"
	"log"
	"slices"
	"strings"
	"time"
)

// measurement is one cell of the table: one server's result for one workload.
type measurement struct {
	result
	value        float64
	unit         string
	lessIsBetter bool
}

func failed(err error) measurement { return measurement{result: result{failures: 1, failure: err}} }

// rate is the number of successful operations a second.
func (r result) rate() measurement {
	return measurement{result: r, value: float64(len(r.latencies)) / r.elapsed.Seconds(), unit: "/s"}
}

// medianTime is the median time of a successful operation.
func (r result) medianTime() measurement {
	return measurement{result: r, value: r.percentile(50).Seconds() * 1000, unit: " ms", lessIsBetter: true}
}

func (f measurement) String() string {
	if f.unit == "" && f.failures == 0 {
		return ""
	}
	written := number(f.value) + f.unit
	if len(f.latencies) > 0 {
		written += fmt.Sprintf(" (%s, %s)", milliseconds(f.percentile(50)), milliseconds(f.percentile(99)))
	}
	if f.failures > 0 {
		written += fmt.Sprintf(", %d failed", f.failures)
	}
	return written
}

func number(value float64) string {
	switch rounded := int(value + 0.5); {
	case rounded >= 1000:
		return fmt.Sprintf("%d,%03d", rounded/1000, rounded%1000)
	case value >= 10:
		return fmt.Sprint(rounded)
	case value >= 1:
		return fmt.Sprintf("%.1f", value)
	}
	return fmt.Sprintf("%.2f", value)
}

func milliseconds(d time.Duration) string { return number(d.Seconds() * 1000) }

// report is a table. Its ratios compare the first server with Directus.
type report struct {
	servers      []*server
	rows         []string
	measurements map[[2]string]measurement
	// notes fill a last column, by row.
	notes map[string]string
}

func newReport(servers []*server) *report {
	return &report{servers: servers, measurements: map[[2]string]measurement{}, notes: map[string]string{}}
}

func (r *report) add(row string, s *server, f measurement) {
	if !slices.Contains(r.rows, row) {
		r.rows = append(r.rows, row)
	}
	r.measurements[[2]string{row, s.name}] = f
	log.Printf("%s, %s: %v", row, s.name, f)
}

func (r *report) addMemory(row string, s *server, bytes float64) {
	if bytes > 0 && s.name != bareName {
		r.add(row, s, measurement{value: bytes / 1e6, unit: " MB", lessIsBetter: true})
	}
}

// print writes a Markdown table. Its error says which rows had failures.
func (r *report) print(out io.Writer) error {
	headings := []string{"Work"}
	for _, s := range r.servers {
		headings = append(headings, s.name)
	}
	headings = append(headings, "Times Directus")
	if len(r.notes) > 0 {
		headings = append(headings, "Note")
	}
	var table strings.Builder
	fmt.Fprintf(&table, "| %s |\n%s|\n", strings.Join(headings, " | "), strings.Repeat("|---", len(headings)))
	var failures []error
	for _, row := range r.rows {
		cells := []string{row}
		for _, s := range r.servers {
			f := r.measurements[[2]string{row, s.name}]
			cells = append(cells, f.String())
			if f.failure != nil {
				failures = append(failures, fmt.Errorf("%s, %s: %w", row, s.name, f.failure))
			}
		}
		cells = append(cells, r.ratio(row), r.notes[row])
		fmt.Fprintf(&table, "| %s |\n", strings.Join(cells[:len(headings)], " | "))
	}
	_, err := fmt.Fprintf(out, "\n%s\nIn brackets: p50 and p99 in milliseconds.\n", table.String())
	return errors.Join(append(failures, err)...)
}

func (r *report) ratio(row string) string {
	ours, theirs := r.measurements[[2]string{row, r.servers[0].name}], r.measurements[[2]string{row, directusName}]
	switch {
	case ours.value == 0 || theirs.value == 0:
		return ""
	case ours.lessIsBetter:
		return number(theirs.value / ours.value)
	}
	return number(ours.value / theirs.value)
}
