//go:build full

package query_test

import (
	"context"
	"database/sql"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"filedock/internal/testservice"
	"filedock/models"
	"filedock/query"
)

func openPostgres(t *testing.T) *models.DB {
	server, err := testservice.StartPostgres()
	check(t, err)
	t.Cleanup(server.Close)
	url, err := server.NewDatabase()
	check(t, err)
	db, err := models.Open(t.Context(), models.Options{Postgres: url})
	check(t, err)
	t.Cleanup(func() { check(t, db.Close()) })
	return db
}

func TestRandomQueriesAgreeWithAPlainEvaluatorOnPostgres(t *testing.T) {
	compareWithEvaluator(t, openPostgres(t))
}

// awkwardFiles cover cases that the random library misses, and values at the limits of Postgres.
func awkwardFiles(ctx context.Context, tx *models.Tx) error {
	random := rand.New(rand.NewPCG(3, 4))
	han := func(length int) sql.Null[string] {
		runes := make([]rune, length)
		for i := range runes {
			runes[i] = 0x20000 + random.Int32N(0xA000)
		}
		return sql.Null[string]{V: string(runes) + "needle", Valid: true}
	}
	for n, metadata := range []string{`{"a":{"z":1,"b":[true,2,"x",null]}}`, `{"a":{"0":"key"}}`, `{"a":["index"]}`, `{"a":{"b":false}}`,
		`{"a":{"b":9007199254740993}}`, `{"a":{"b":"line\nbreak"}}`, `"text"`, `[1,2]`, `{"a":{"b":{}}}`} {
		file := &models.File{ID: numberedID(10 + n), Title: han(1000), Metadata: sql.Null[string]{V: metadata, Valid: true}, CreatedOn: int64(n)*1999 - 5000}
		if n == 0 {
			file.Description = han(60_000)
		}
		if err := tx.CreateFile(ctx, file); err != nil {
			return err
		}
	}
	// Postgres indexes only the first 200 characters of a title. These sort first, and
	// their ids run against their order.
	for n, length := range []int{202, 201, 200, 200, 199, 199} {
		title := sql.Null[string]{V: strings.Repeat("\x01", length), Valid: true}
		if err := tx.CreateFile(ctx, &models.File{ID: numberedID(30 + n), Title: title}); err != nil {
			return err
		}
	}
	return nil
}

func TestBothDatabasesGiveTheSameAnswers(t *testing.T) {
	databases := []*models.DB{openDB(t), openPostgres(t)}
	for _, db := range databases {
		store(t, db, randomLibrary()[:300])
		check(t, db.Write(t.Context(), awkwardFiles))
	}
	const inside = "fields=id&filter[json(metadata,a.b)]"
	for _, raw := range append(sampleQueries,
		"fields=json(metadata,a),json(metadata,a.0),json(metadata,a[0]),json(metadata,[1]),count(metadata),second(created_on),year(created_on)&limit=12",
		inside+"[_contains]=true", inside+"[_contains]=2", inside+"[_icontains]=X", inside+"[_eq]=false", inside+"[_eq]=9007199254740993",
		inside+"[_empty]=true", inside+"[_regex]=e.b", inside+"[_regex]=(?m)^break", inside+"[_gt]=Z", inside+"[_nin]=x,5",
		"fields=id&search=needle&meta=*", "fields=id&sort=-title&limit=20", "fields=id&search=%FF", "fields=id&filter[title][_icontains]=A%CC%88RZ",
		"fields=id&sort=title", "fields=id&sort=title&filter[folder][_null]=true", "fields=id&sort=-filesize&filter[folder][_null]=true",
		`fields=id&filter={"title":{"_nin":[null]}}`, `fields=id&filter={"width":{"_in":[null]}}`, "fields=id&filter[width][_lt]=1e300&sort=tus_id,-public",
		"groupBy=title&aggregate[max]=title,json(metadata,a.b)&aggregate[avg]=width&aggregate[countDistinct]=public&sort=-title&limit=9",
		"groupBy=json(metadata,a.b),tus_id&aggregate[count]=*&sort=-json(metadata,a.b)&limit=12",
		"groupBy=week(uploaded_on),complete&aggregate[min]=uploaded_on,width,json(metadata,a.b)&sort=min.width",
	) {
		q, err := parseURL(raw)
		check(t, err)
		var answers [2][]byte
		for i, db := range databases {
			counts, err := db.Select(t.Context(), q, func(row []query.Value) error {
				answers[i] = fmt.Appendln(answers[i], row)
				return nil
			})
			if answers[i] = fmt.Append(answers[i], counts); err != nil {
				t.Errorf("%s: %v", raw, err)
			}
		}
		if string(answers[0]) != string(answers[1]) {
			t.Errorf("%s\n  SQLite: %.900s\nPostgres: %.900s", raw, answers[0], answers[1])
		}
	}
}
