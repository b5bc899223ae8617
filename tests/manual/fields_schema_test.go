package manual

import (
	"database/sql"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"testing"

	"filedock/internal/database"
	"filedock/models"
	"filedock/query"
	"filedock/tests/internal/harness"
)

// migrated creates the site's database and returns a plain connection to it,
// with the name of its folder of migrations.
func migrated(s *harness.Site) (db *sql.DB, engine string) {
	s.T.Helper()
	options := database.Options(s.Load().Database, nil)
	created, err := models.Open(s.T.Context(), options)
	harness.Must(s.T, err)
	harness.Must(s.T, created.Close())
	engine, driver, source := "sqlite", "sqlite3", options.Filename
	if options.Postgres != "" {
		engine, driver, source = "postgres", "pgx", options.Postgres
	}
	db, err = sql.Open(driver, source)
	harness.Must(s.T, err)
	s.T.Cleanup(func() { harness.Must(s.T, db.Close()) })
	return db, engine
}

// selectPairs runs a statement that gives two text columns: a key and a value.
func selectPairs(t *testing.T, db *sql.DB, statement, argument string) map[string]string {
	t.Helper()
	rows, err := db.QueryContext(t.Context(), statement, argument)
	harness.Must(t, err)
	defer rows.Close()
	pairs := map[string]string{}
	for rows.Next() {
		var key, value string
		harness.Must(t, rows.Scan(&key, &value))
		pairs[key] = value
	}
	harness.Must(t, rows.Err())
	return pairs
}

// columnDefinitions select the name and the definition of each column of a table.
var columnDefinitions = map[string]string{
	"sqlite": `SELECT name, type || iif("notnull" OR pk, ' NOT NULL', '') FROM pragma_table_info($1)`,
	"postgres": `SELECT column_name, concat(upper(data_type), ' COLLATE "' || collation_name || '"', CASE is_nullable WHEN 'NO' THEN ' NOT NULL' END)
		FROM information_schema.columns WHERE table_name = $1`,
}

// definitionOf gives the column for each Go type of a record, in each database.
var definitionOf = map[reflect.Type]map[string]string{
	reflect.TypeFor[string]():           {"sqlite": "TEXT NOT NULL", "postgres": `TEXT COLLATE "C" NOT NULL`},
	reflect.TypeFor[sql.Null[string]](): {"sqlite": "TEXT", "postgres": `TEXT COLLATE "C"`},
	reflect.TypeFor[int64]():            {"sqlite": "INTEGER NOT NULL", "postgres": "BIGINT NOT NULL"},
	reflect.TypeFor[sql.Null[int64]]():  {"sqlite": "INTEGER", "postgres": "BIGINT"},
	reflect.TypeFor[bool]():             {"sqlite": "INTEGER NOT NULL", "postgres": "BOOLEAN NOT NULL"},
}

// TestFieldsMatchTheRecords ties the catalogue to the records, and this test ties
// the records to the schema: that of Postgres when the suite runs on it.
func TestFieldsMatchTheSchema(t *testing.T) {
	t.Parallel()
	db, engine := migrated(harness.NewSite(t))
	for _, c := range collections {
		record, columns := c.recordColumns(t), selectPairs(t, db, columnDefinitions[engine], c.table())
		expectNames(t, slices.Sorted(maps.Keys(record)), slices.Sorted(maps.Keys(columns)),
			"add the column to "+c.table()+" in a new migration, in both models/migrations/sqlite and models/migrations/postgres",
			"it is a column of "+c.table()+" on "+engine+": add it to the struct "+c.record.String())
		for name, got := range columns {
			if field := record[name]; field != nil && got != definitionOf[field.FieldType][engine] {
				t.Errorf("%q: %v.%s is a %v, so define its column as %s in models/migrations/%s, not as %s",
					name, c.record, field.Name, field.FieldType, definitionOf[field.FieldType][engine], engine, got)
			}
		}
	}
}

func TestFieldsOfTheTrashMatchThoseOfFiles(t *testing.T) {
	t.Parallel()
	db, engine := migrated(harness.NewSite(t))
	trash := selectPairs(t, db, columnDefinitions[engine], "filedock_trash")
	for name, definition := range selectPairs(t, db, columnDefinitions[engine], "filedock_files") {
		if trash[name] != definition {
			t.Errorf("%q: add it to filedock_trash as %s in a new migration, or a restore would lose it", name, definition)
		}
	}
}

// The migrations repeat two facts of the catalogue: which numbers are searched,
// and which fields have an index.
func TestFieldsMatchTheIndexes(t *testing.T) {
	t.Parallel()
	db, _ := migrated(harness.NewEmbeddedSite(t))
	files := collections[0]

	const view = "filedock_file_terms"
	definition := selectPairs(t, db, "SELECT name, sql FROM sqlite_schema WHERE name = $1", view)[view]
	inView := slices.DeleteFunc(regexp.MustCompile(`\w+`).FindAllString(definition, -1), func(word string) bool { return files.Field(word) == nil })
	expectNames(t, files.fieldNames(func(f *query.Field) bool { return f.Kind == query.Integer && !f.IsExtra() }), inView,
		"mark it extra in "+catalogueFile+", or else it is searched: add it to the SQLite view "+view+" in a new migration",
		"it is not a searched number: remove it from the SQLite view "+view+" in a new migration")

	// An index counts if it has one field, with or without the id that breaks ties. The
	// folder's is for filters only.
	indexes := selectPairs(t, db, `SELECT min(c.name), i.name FROM pragma_index_list($1) i, pragma_index_info(i.name) c
		WHERE NOT i.partial AND (c.seqno = 0 OR c.name != 'id') AND i.name != 'filedock_files_folder' GROUP BY i.name HAVING count(*) = 1`, files.table())
	// Only the query planner needs this flag, so package query does not export it.
	isMarked := func(f *query.Field) bool { return reflect.ValueOf(f).Elem().FieldByName("indexed").Bool() }
	expectNames(t, files.fieldNames(isMarked), files.fieldNames(func(f *query.Field) bool { return indexes[f.Name] != "" }),
		"it is marked indexed in "+catalogueFile+": create its index in a new migration",
		"it has an index: mark it indexed in "+catalogueFile)
}
