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

type report struct {
	servers      []*server
	rows         []string
	measurements map[[2]string]measurement
}

func newReport(servers []*server) *report {
	return &report{servers: servers, measurements: map[[2]string]measurement{}}
}

func (r *report) add(row string, s *server, f measurement) {
	if !slices.Contains(r.rows, row) {
		r.rows = append(r.rows, row)
	}
	r.measurements[[2]string{row, s.name}] = f
	log.Printf("%s, %s: %v", row, s.name, f)
}

func (r *report) addMemory(row string, s *server, name string) {
	if size, known := s.megabytes(name); known && s.name != bareName {
		r.add(row, s, measurement{value: size, unit: " MB", lessIsBetter: true})
	}
}

// print writes a Markdown table. Its error says which rows had failures.
func (r *report) print(out io.Writer) error {
	table, failures := "| Work ", []error{}
	for _, s := range r.servers {
		table += "| " + s.name + " "
	}
	table += "| Times Directus |\n" + strings.Repeat("|---", len(r.servers)+2) + "|\n"
	for _, row := range r.rows {
		cells := []string{row}
		for _, s := range r.servers {
			f := r.measurements[[2]string{row, s.name}]
			cells = append(cells, f.String())
			if f.failure != nil {
				failures = append(failures, fmt.Errorf("%s, %s: %w", row, s.name, f.failure))
			}
		}
		table += "| " + strings.Join(append(cells, r.ratio(row)), " | ") + " |\n"
	}
	_, err := fmt.Fprintf(out, "\n%s\nIn brackets: p50 and p99 in milliseconds.\n", table)
	return errors.Join(append(failures, err)...)
}

func (r *report) ratio(row string) string {
	ours, theirs := r.measurements[[2]string{row, filedockName}], r.measurements[[2]string{row, directusName}]
	switch {
	case ours.value == 0 || theirs.value == 0:
		return ""
	case ours.lessIsBetter:
		return number(theirs.value / ours.value)
	}
	return number(ours.value / theirs.value)
}
