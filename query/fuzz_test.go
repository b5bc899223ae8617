package query_test

import (
	"errors"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"filedock/models"
	"filedock/query"
)

func openDB(t testing.TB) *models.DB {
	t.Helper()
	db, err := models.Open(t.Context(), models.Options{Filename: filepath.Join(t.TempDir(), "test.db")})
	check(t, err)
	t.Cleanup(func() { check(t, db.Close()) })
	return db
}

func check(t interface{ Fatal(...any) }, err error) {
	if err != nil {
		t.Fatal(err)
	}
}

var testEnv = query.Env{Now: time.Date(2024, 3, 31, 12, 0, 0, 0, time.UTC), DefaultLimit: 100, MaxLimit: query.Unlimited}

func parseURL(raw string) (*query.Query, error) {
	params, err := query.FromURL(raw)
	if err != nil {
		return nil, err
	}
	return query.Parse(query.Files, params, testEnv)
}

// taint cannot be part of any statement that Filedock writes by itself.
var taint = regexp.MustCompile(`(?i)zq|;|--|[^ -~]`)

var sampleQueries = []string{
	"fields=*.*.*,year(uploaded_by.last_access),json(metadata,zq.b[0])&alias[zq]=folder&sort=-folder.parent.name",
	"fields=a.name&alias={\"a\":\"folder\"}&deep[a][_filter][parent][name][_regex]=/zq/i&deep[a][_search]=zq",
	"filter[_or][0][tags][_icontains]=zq&filter[_or][1][json(metadata,zq)][_between]=1,zq&search=zq';--&meta=*",
	`filter={"_and":[{"width":{"_in":[1,2.5]}},{"uploaded_on":{"_gt":"$NOW(-1 month)"}}],"title":{"_niends_with":"zq"}}`,
	"aggregate[sum]=filesize,json(metadata,zq)&aggregate[count]=*&groupBy[]=folder.name&groupBy[]=json(metadata,zq)&sort=-count",
	"search=00000000-0000-4000-8000-000000000001&filter[tags][_contains]=zq&limit=-1&offset=2&page=3&export=csv",
}

// FuzzParse checks that any query is either refused as the client's fault, or
// compiles to SQL that runs and holds none of the client's text.
func FuzzParse(f *testing.F) {
	for _, seed := range sampleQueries {
		f.Add(seed)
	}
	db := openDB(f)
	store(f, db, randomLibrary())
	f.Fuzz(func(t *testing.T, raw string) {
		q, err := parseURL(raw)
		if err != nil {
			if fault, ok := errors.AsType[*query.Error](err); !ok || fault.Message == "" {
				t.Fatalf("the error %#v is not the client's", err)
			}
			return
		}
		plan, err := query.SQLite.Compile(q, func(query.Statement) (int64, error) { return 1, nil })
		check(t, err)
		if taint.MatchString(plan.Rows.SQL) {
			t.Fatalf("the client's text is in %s", plan.Rows.SQL)
		}
		if _, err := db.Select(t.Context(), q, func([]query.Value) error { return nil }); err != nil {
			t.Fatalf("%v: %s", err, plan.Rows.SQL)
		}
	})
}
