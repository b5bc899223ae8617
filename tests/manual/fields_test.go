package manual

import (
	"database/sql"
	"encoding/json"
	"maps"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"gorm.io/gorm/schema"

	"filedock/models"
	"filedock/query"
	"filedock/tests/internal/harness"
)

const catalogueFile = "query/catalogue.go"

// catalogued is a collection and the other places that describe its fields.
type catalogued struct {
	*query.Collection
	record reflect.Type
	// output and input are the names of its models in spec/.
	output, input string
	// writeOnly are accepted in a request's body, but are not fields.
	writeOnly []string
}

var collections = []catalogued{
	{query.Files, reflect.TypeFor[models.File](), "FileRecord", "FileInput", nil},
	{query.Folders, reflect.TypeFor[models.Folder](), "Folder", "FolderInput", nil},
	{query.Users, reflect.TypeFor[models.User](), "User", "UserInput", []string{"password", "token"}},
}

func (c catalogued) table() string { return "filedock_" + c.Name() }

// fieldNames returns the names of the fields that keep accepts.
func (c catalogued) fieldNames(keep func(*query.Field) bool) (names []string) {
	for field := range c.Fields() {
		if keep(field) {
			names = append(names, field.Name)
		}
	}
	return names
}

func anyField(*query.Field) bool { return true }

// recordColumns returns the fields of the record's struct, by column name.
func (c catalogued) recordColumns(t *testing.T) map[string]*schema.Field {
	t.Helper()
	parsed, err := schema.Parse(reflect.New(c.record).Interface(), &sync.Map{}, schema.NamingStrategy{})
	harness.Must(t, err)
	return parsed.FieldsByDBName
}

var selectedColumn = regexp.MustCompile(`\bt1\.(\w+)`)

// columnsRead returns the columns that selecting a field reads: its own if it is
// stored, its inputs if it is computed, and none if it is always null.
func (c catalogued) columnsRead(t *testing.T, field *query.Field) (columns []string, isComputed bool) {
	t.Helper()
	params, err := query.FromURL("fields=" + field.Name)
	harness.Must(t, err)
	q, err := query.Parse(c.Collection, params, query.Env{DefaultLimit: 1, MaxLimit: 1})
	harness.Must(t, err)
	plan, err := query.SQLite.Compile(q, nil)
	harness.Must(t, err)
	selection, _, _ := strings.Cut(plan.Rows.SQL, " FROM ")
	return harness.Submatches(selectedColumn, selection), len(q.Computed()) > 0
}

// expectNames reports each name that is in only one of the two lists.
func expectNames(t *testing.T, want, got []string, ifMissing, ifSurplus string) {
	t.Helper()
	for _, name := range want {
		if !slices.Contains(got, name) {
			t.Errorf("%q: %s", name, ifMissing)
		}
	}
	for _, name := range got {
		if !slices.Contains(want, name) {
			t.Errorf("%q: %s", name, ifSurplus)
		}
	}
}

// recordTypes returns the Go types in which a record may keep a field: those
// that models.Get reads and, if clients write the field, models.Set sets.
func recordTypes(field *query.Field) []reflect.Type {
	isWritable := field.Writer != query.Server
	switch {
	case field.Kind == query.Boolean:
		return []reflect.Type{reflect.TypeFor[bool]()}
	case (field.Kind == query.Integer || field.Kind == query.Time) && isWritable:
		return []reflect.Type{reflect.TypeFor[sql.Null[int64]]()}
	case field.Kind == query.Integer || field.Kind == query.Time:
		return []reflect.Type{reflect.TypeFor[sql.Null[int64]](), reflect.TypeFor[int64]()}
	case isWritable && !field.Required:
		return []reflect.Type{reflect.TypeFor[sql.Null[string]]()}
	}
	return []reflect.Type{reflect.TypeFor[sql.Null[string]](), reflect.TypeFor[string]()}
}

func (c catalogued) expectFittingType(t *testing.T, field *query.Field, column *schema.Field) {
	t.Helper()
	if column != nil && !slices.Contains(recordTypes(field), column.FieldType) {
		t.Errorf("%q: give %v.%s one of the types %v, or change its Kind in %s", field.Name, c.record, column.Name, recordTypes(field), catalogueFile)
	}
	if field.Kind == query.Tags && field != query.Files.Field("tags") {
		t.Errorf("%q: filedock_file_tags indexes only a file's tags: give it the Kind JSON in %s", field.Name, catalogueFile)
	}
}

func TestFieldsMatchTheRecords(t *testing.T) {
	t.Parallel()
	for _, c := range collections {
		record := c.recordColumns(t)
		var stored, visible []string
		for field := range c.Fields() {
			columns, isComputed := c.columnsRead(t, field)
			for _, column := range columns {
				if isComputed && record[column] == nil {
					t.Errorf("%q: its input %q is not a column of %v: correct it in %s", field.Name, column, c.record, catalogueFile)
				}
			}
			if !isComputed && len(columns) > 0 {
				stored = append(stored, field.Name)
			}
			c.expectFittingType(t, field, record[field.Name])
		}
		for name, column := range record {
			if column.Tag.Get("catalogue") != "-" {
				visible = append(visible, name)
			}
		}
		expectNames(t, stored, visible,
			"add it to the struct "+c.record.String()+`, without the tag catalogue:"-"`,
			"add it to "+c.Name()+" in "+catalogueFile+", or tag it in "+c.record.String()+` with catalogue:"-" to hide it from clients`)
	}
}

func TestFieldsMatchTheDescription(t *testing.T) {
	t.Parallel()
	data, err := os.ReadFile("../../handlers/openapi.json")
	harness.Must(t, err)
	var document struct {
		Components struct {
			Schemas map[string]struct{ Properties map[string]json.RawMessage }
		}
	}
	harness.Must(t, json.Unmarshal(data, &document))
	for _, c := range collections {
		// A client may choose the id of a new record.
		writable := c.fieldNames(func(f *query.Field) bool { return f.Writer != query.Server || f.Name == "id" })
		for model, want := range map[string][]string{c.output: c.fieldNames(anyField), c.input: append(writable, c.writeOnly...)} {
			place := "the model " + model + " in spec/" + c.Name() + ".tsp and run make spec"
			expectNames(t, want, slices.Sorted(maps.Keys(document.Components.Schemas[model].Properties)),
				"add it to "+place, "add it to "+catalogueFile+" or correct its Writer there, or else remove it from "+place)
		}
	}
}

var (
	codeSpan      = regexp.MustCompile("`(\\w+)`")
	parenthetical = regexp.MustCompile(`\(.*?\)`)
)

// manualAfter returns the text of a page of the manual from start up to end.
func manualAfter(t *testing.T, page, start, end string) string {
	t.Helper()
	data, err := os.ReadFile("../../" + page)
	harness.Must(t, err)
	_, rest, found := strings.Cut(string(data), start)
	if !found {
		t.Fatalf("%s no longer contains %q, where its fields are listed", page, start)
	}
	text, _, _ := strings.Cut(rest, end)
	return text
}

// fieldTable returns the "Set by" cell of each field in a table of the manual.
func fieldTable(t *testing.T, page, heading string) map[string]string {
	t.Helper()
	setBy := map[string]string{}
	for row := range strings.Lines(manualAfter(t, page, "| "+heading+" | Set by |", "\n\n")) {
		if cells := strings.Split(row, "|"); len(cells) > 3 {
			for _, name := range harness.Submatches(codeSpan, parenthetical.ReplaceAllString(cells[1], "")) {
				setBy[name] = cells[2]
			}
		}
	}
	return setBy
}

func TestFieldsMatchTheManual(t *testing.T) {
	t.Parallel()
	files, folders, users := collections[0], collections[1], collections[2]
	expect := func(want, got []string, place string) {
		t.Helper()
		expectNames(t, want, got, "add it to "+place, "add it to "+catalogueFile+", or remove it from "+place)
	}
	writers := map[query.Writer]string{query.Server: "server", query.Client: "client", query.Admin: "admin"}
	for heading, isExtra := range map[string]bool{"Field": false, "Extra field": true} {
		table, place := fieldTable(t, "docs/api.md", heading), `the table "`+heading+`" in docs/api.md`
		expect(files.fieldNames(func(f *query.Field) bool { return f.IsExtra() == isExtra }), slices.Sorted(maps.Keys(table)), place)
		for name, setBy := range table {
			if field := files.Field(name); field != nil && name != "id" && !strings.Contains(setBy, writers[field.Writer]) {
				t.Errorf("%q: write %q under \"Set by\" in %s, or change its Writer in %s", name, writers[field.Writer], place, catalogueFile)
			}
		}
	}

	example := manualAfter(t, "docs/api.md", "A folder is `", "`")
	expect(folders.fieldNames(anyField), harness.Submatches(regexp.MustCompile(`"(\w+)"`), example), `the sentence "A folder is" in docs/api.md`)

	profile := users.fieldNames(func(f *query.Field) bool { return f.Name != "id" })
	expect(append(profile, users.writeOnly...), slices.Sorted(maps.Keys(fieldTable(t, "docs/access.md", "Field"))), `the table "Field" in docs/access.md`)
}
