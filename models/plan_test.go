package models

import (
	"strings"
	"testing"

	"filedock/query"
)

func (db *DB) explain(t *testing.T, statement query.Statement) string {
	t.Helper()
	statement.SQL = "EXPLAIN QUERY PLAN " + statement.SQL
	var steps []string
	check(t, db.eachRow(t.Context(), statement, func(row []query.Value) error {
		steps = append(steps, row[3].Text())
		return nil
	}))
	return strings.Join(steps, "; ")
}

// The plans are those for a million files with the given number of candidates.
func TestCommonQueriesUseAnIndex(t *testing.T) {
	db := openDB(t)
	const newest = "sort=-uploaded_on&limit=25&meta=filter_count&"
	for _, c := range []struct {
		query       string
		candidates  int64
		rows, count string
	}{
		{"filter[id][_eq]=x&meta=filter_count", 0, "(id=?)", "(id=?)"},
		{newest, 0, "USING INDEX filedock_files_uploaded", "SEARCH filedock_counts"},
		{newest + "filter[folder][_eq]=x", 0, "filedock_files_folder_uploaded (folder=?)", "COVERING INDEX filedock_files_folder"},
		{newest + "filter[tags][_contains]=x", 50, "SEARCH t1 USING INTEGER PRIMARY KEY", "filedock_file_tags_folded (folded=?)"},
		{newest + "filter[tags][_contains]=x", 5000, "USING INDEX filedock_files_uploaded; LIST SUBQUERY", "(folded=?)"},
		{newest + "filter[tags][_contains]=x", 500_000, "USING INDEX filedock_files_uploaded", "(folded=?)"},
		{newest + "search=harbour", 50, "SEARCH t1 USING INTEGER PRIMARY KEY", "filedock_file_search VIRTUAL TABLE INDEX 2"},
		{newest + "words=a harbour", 50, "SEARCH t1 USING INTEGER PRIMARY KEY", "filedock_file_search VIRTUAL TABLE INDEX 2"},
		{newest + "filter[title][_icontains]=harbour", 50, "filedock_file_search VIRTUAL TABLE INDEX 2", "INTEGER PRIMARY KEY"},
	} {
		params, err := query.FromURL(c.query)
		check(t, err)
		q, err := query.Parse(query.Files, params, query.Env{DefaultLimit: 100, MaxLimit: query.Unlimited})
		check(t, err)
		plan, err := query.SQLite.Compile(q, func(probe query.Statement) (int64, error) {
			if strings.Contains(probe.SQL, "filedock_counts") {
				return 1_000_000, nil
			}
			return c.candidates, nil
		})
		check(t, err)
		if got := db.explain(t, plan.Rows); !strings.Contains(got, c.rows) {
			t.Errorf("%s with %d candidates reads its rows by: %s", c.query, c.candidates, got)
		}
		if got := db.explain(t, *plan.FilterCount); !strings.Contains(got, c.count) {
			t.Errorf("%s with %d candidates counts by: %s", c.query, c.candidates, got)
		}
	}
}

// pageSorts are the sorts that the library page offers.
var pageSorts = []string{"-created_on", "created_on", "-modified_on", "modified_on", "title", "-title", "title_order", "-title_order", "-filesize", "filesize"}

func TestThePagesSortsReadAnIndexInOrder(t *testing.T) {
	db := openDB(t)
	for _, sort := range pageSorts {
		for _, filter := range []string{"", "&filter[folder][_eq]=x", "&filter[folder][_null]=true"} {
			params, err := query.FromURL("sort=" + sort + filter)
			check(t, err)
			q, err := query.Parse(query.Files, params, query.Env{DefaultLimit: 100, MaxLimit: query.Unlimited})
			check(t, err)
			plan, err := query.SQLite.Compile(q, nil)
			check(t, err)
			// Sorting only the ties shows as "FOR LAST TERM OF ORDER BY".
			got := db.explain(t, plan.Rows)
			if strings.Contains(got, "B-TREE FOR ORDER BY") || filter != "" && !strings.Contains(got, "(folder=?)") {
				t.Errorf("sort=%s%s reads its rows by: %s", sort, filter, got)
			}
		}
	}
}
