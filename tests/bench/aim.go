package main

import (
	"fmt"
	"io"
	"slices"
)

// aim is how well a row's first contender should do, as a multiple of another.
type aim struct {
	against string
	atLeast float64
}

// printAims writes a line for each aim whose two sides were measured.
func (r *report) printAims(out io.Writer, rows []row) error {
	table := [][]string{{"Work", "Measured", "Against", "Ratio", "Rounds", "Aim", "Met"}}
	for _, row := range rows {
		ours, theirs := r.get(row.name, row.contenders[0].name), r.get(row.name, row.aim.against)
		ratio := ours.times(theirs)
		if ratio == 0 {
			continue
		}
		met := "no"
		if ratio >= row.aim.atLeast && ours.failures+theirs.failures == 0 {
			met = "yes"
		}
		table = append(table, []string{
			row.name, ours.withDetail(), row.aim.against + ": " + theirs.withDetail(),
			row.aim.format(ratio), row.aim.spread(ours, theirs), row.aim.format(row.aim.atLeast), met,
		})
	}
	return printTable(out, table, "Above 1, or 100%, is better than the other side. Rounds: the lowest and highest ratio within one round.")
}

// format writes a share as a percentage, and a multiple as a number.
func (a aim) format(ratio float64) string {
	if a.atLeast < 1 {
		return percent(ratio)
	}
	return fmt.Sprintf("%.2f", ratio)
}

// spread shows how far the ratio can be trusted.
func (a aim) spread(ours, theirs measurement) string {
	var ratios []float64
	for i := range min(len(ours.rounds), len(theirs.rounds)) {
		ratios = append(ratios, ours.rounds[i]/theirs.rounds[i])
	}
	if len(ratios) < 2 {
		return ""
	}
	return a.format(slices.Min(ratios)) + " to " + a.format(slices.Max(ratios))
}

func (f measurement) withDetail() string {
	if f.detail == "" {
		return f.String()
	}
	return f.String() + ", " + f.detail
}
