package query_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"filedock/query"
)

func repeat(n int, format, separator string) string {
	items := make([]string, n)
	for i := range items {
		items[i] = strings.ReplaceAll(format, "#", fmt.Sprint(i))
	}
	return strings.Join(items, separator)
}

// Each limit is tried at its edge, where the statement must still run.
func TestLimits(t *testing.T) {
	db := openDB(t)
	for _, c := range []struct {
		limit   int
		mention string
		build   func(n int) string
	}{
		{1000, "1000 conditions", func(n int) string { return repeat(n, "filter[_or][#][json(metadata,a)][_icontains]=#", "&") }},
		{25_000, "25000 values", func(n int) string { return repeat(n, "filter[width][_in][#]=#", "&") }},
		{31, "64 levels", func(n int) string { return "filter" + strings.Repeat("[_or][0]", n) + "[title][_eq]=x" }},
		{31, "64 levels", func(n int) string {
			return "filter=" + strings.Repeat(`{"width":1,"_or":[{"height":1},`, n) + `{"title":{"_eq":"x"}}` + strings.Repeat("]}", n)
		}},
		{10, "limit of 10", func(n int) string { return "fields=folder." + strings.Repeat("parent.", n-1) + "name" }},
		{6, "48 relations", func(n int) string { return "fields=" + repeat(n, "*", ".") }},
		{1000, "1000", func(n int) string { return "fields=" + repeat(n, "json(metadata,k#)", ",") }},
		{32, "32 fields", func(n int) string { return "sort=" + repeat(n, "json(metadata,k#)", ",") }},
		{1024, "1024 bytes", func(n int) string { return "search=" + strings.Repeat("a", n) }},
		{50_000, "50000 values", func(n int) string { return "deep=" + `{"x":[` + repeat(n-2, "0", ",") + "]}" }},
	} {
		q, err := parseURL(c.build(c.limit))
		if err == nil {
			_, err = db.Select(t.Context(), q, func([]query.Value) error { return nil })
		}
		if err != nil {
			t.Errorf("%s: at the limit: %v", c.mention, err)
		}
		if _, err := parseURL(c.build(c.limit + 1)); err == nil || !strings.Contains(err.Error(), c.mention) {
			t.Errorf("%s: past the limit: %v", c.mention, err)
		}
	}
}

func TestNOW(t *testing.T) {
	for written, want := range map[string]string{
		"$NOW":              "2024-03-31T12:00:00Z",
		"$NOW(-1 day)":      "2024-03-30T12:00:00Z",
		"$NOW(+2 hours)":    "2024-03-31T14:00:00Z",
		"$NOW(-1.5h)":       "2024-03-31T10:30:00Z",
		"$NOW(-1 month)":    "2024-02-29T12:00:00Z",
		"$NOW(-3 Years)":    "2021-03-31T12:00:00Z",
		"$NOW(1000ms)":      "2024-03-31T12:00:01Z",
		"2024-03-31 1:00+2": "",
		"$NOW(1 fortnight)": "",
		"$NOW(999 years)":   "",

		"2024-03-31T12:00:00+02:00": "2024-03-31T10:00:00Z",
		"2024-03-31 12:00":          "2024-03-31T12:00:00Z",
	} {
		got := ""
		if q, err := parseURL("filter[created_on][_gt]=" + written); err == nil {
			plan, err := query.SQLite.Compile(q.Unpaged(), nil)
			check(t, err)
			got = time.UnixMilli(plan.Rows.Args[0].Int()).UTC().Format(time.RFC3339)
		}
		if got != want {
			t.Errorf("%s gave %q, want %q", written, got, want)
		}
	}
}
