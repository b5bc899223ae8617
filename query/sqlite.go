package query

import (
	"fmt"
	"strings"

	"filedock/internal/tools/searchindex"
)

// SQLite needs the functions filedock_fold and filedock_regexp, which package
// models adds to each connection.
var SQLite = &Dialect{
	// The unary plus hides the bound value from SQLite's planner, which would
	// otherwise plan the statement again each time that it runs.
	textPlaceholder: "+?%d", integerPlaceholder: "+?%d", floatPlaceholder: "+?%d",

	limit:       "LIMIT %s OFFSET %s",
	ascending:   "%s",
	descending:  "%s DESC",
	inTexts:     "%s IN (SELECT value FROM json_each(%s))",
	inNumbers:   "%s IN (SELECT value FROM json_each(%s))",
	orderedKeys: "json_each(%s) k",

	// The built-in lower() knows only ASCII, but is far cheaper than a call into Go.
	fold:     "CASE WHEN length(%[1]s) = octet_length(%[1]s) THEN lower(%[1]s) WHEN %[1]s IS NOT NULL THEN filedock_fold(%[1]s) END",
	position: "instr(%s, %s)",
	suffix:   "substr(%s, -%s)",
	matches:  "CASE WHEN %[1]s IS NOT NULL THEN filedock_regexp(%[2]s, %[1]s) END",
	pattern:  func(re2 string) string { return re2 },

	searchIndex: "SELECT docid FROM filedock_file_search WHERE terms MATCH %s",
	searchQuery: func(needle string) string {
		return "(" + searchindex.Match(needle).Join("%s", "%s*", " ") + ") OR " + searchindex.Overflow
	},

	fewRows:     "%s",
	usuallyTrue: "%s",

	dateParts: map[string]string{
		"year": sqliteDatePart('Y'), "month": sqliteDatePart('m'), "week": sqliteDatePart('V'),
		"day": sqliteDatePart('d'), "weekday": sqliteDatePart('w'), "hour": sqliteDatePart('H'),
		"minute": sqliteDatePart('M'), "second": sqliteDatePart('S'),
	},

	toJSON:      "nullif(json_quote(%s), 'null')",
	arrayLength: "json_array_length(%s)",
	jsonPath:    sqlitePath,
	jsonValue:   "nullif(%s -> %s, 'null')",
	jsonText:    "CASE json_type(%[1]s, %[2]s) WHEN 'text' THEN %[1]s ->> %[2]s WHEN 'true' THEN 'true' WHEN 'false' THEN 'false' END",
	jsonNumber:  "CASE WHEN json_type(%[1]s, %[2]s) IN ('integer', 'real') THEN %[1]s ->> %[2]s END",
	jsonHas: "(json_type(%[1]s, %[2]s) = 'array' AND EXISTS " +
		"(SELECT 1 FROM (SELECT iif(type IN ('true', 'false'), type, CAST(value AS TEXT)) AS value FROM json_each(%[1]s, %[2]s)) e WHERE %[3]s))",
}

func sqliteDatePart(code rune) string {
	return fmt.Sprintf("CAST(strftime('%%%%%c', %%s / 1000.0, 'unixepoch') AS INTEGER)", code)
}

func sqlitePath(steps []string, bind func(Value) string) string {
	var path strings.Builder
	path.WriteByte('$')
	for _, step := range steps {
		if strings.HasPrefix(step, "[") {
			path.WriteString(step)
		} else {
			path.WriteString(`."` + step + `"`)
		}
	}
	return bind(TextValue(path.String()))
}
