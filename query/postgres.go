package query

import (
	"strconv"
	"strings"

	"filedock/internal/tools/searchindex"
)

// Postgres needs the function filedock_fold, which package models creates.
var Postgres = &Dialect{
	textPlaceholder: "$%d::text", integerPlaceholder: "$%d::bigint", floatPlaceholder: "$%d::float8",

	limit:       "LIMIT nullif(%s, -1) OFFSET %s",
	ascending:   "%s NULLS FIRST",
	descending:  "%s DESC NULLS LAST",
	titlePrefix: "left(%s, 200)",
	titleOrder:  "left(%[1]s, 200) NULLS FIRST, CASE WHEN length(%[1]s) >= 200 THEN '' ELSE %[2]s END, %[1]s NULLS FIRST, %[2]s",
	inTexts:     "%s IN (SELECT json_array_elements_text(%s::json))",
	inNumbers:   "%s IN (SELECT json_array_elements_text(%s::json)::numeric)",
	orderedKeys: "json_array_elements_text(%s::json) WITH ORDINALITY k(value, key)",

	sortsByNullFolder: true,
	joinsTags:         true,

	fold:     "filedock_fold(%s)",
	position: "strpos(%s, %s)",
	suffix:   "right(%s, %s)",
	matches:  "%s ~ %s",
	pattern:  postgresPattern,

	searchIndex: "SELECT docid FROM filedock_file_search WHERE terms @@ %s::tsquery",
	searchQuery: func(needle string) string {
		return searchindex.Match(needle).Join("'%s'", "'%s':*", " & ") + " | " + searchindex.Overflow
	},

	// The planner takes an array that it cannot see to have ten elements. Its own
	// estimate for a prefix is 2% of the files, for which it would scan them all.
	fewRows: "SELECT unnest(ARRAY(%s))",
	// The planner takes a CASE to be true for half of the rows.
	usuallyTrue: "CASE WHEN %s THEN true ELSE false END",

	dateParts: map[string]string{
		"year": postgresDatePart("year"), "month": postgresDatePart("month"), "week": postgresDatePart("week"),
		"day": postgresDatePart("day"), "weekday": postgresDatePart("dow"), "hour": postgresDatePart("hour"),
		"minute": postgresDatePart("minute"), "second": postgresDatePart("second"),
	},

	// These cast to json, which unlike jsonb keeps the order of keys and how numbers
	// were written.
	toJSON:      "to_json(%s)::text",
	arrayLength: "CASE WHEN json_typeof(%[1]s::json) = 'array' THEN json_array_length(%[1]s::json) WHEN %[1]s IS NOT NULL THEN 0 END",
	jsonPath:    postgresPath,
	jsonValue:   `nullif((%s::json%s)::text COLLATE "C", 'null')`,
	jsonText:    `(CASE WHEN json_typeof(%[1]s::json%[2]s) IN ('string', 'boolean') THEN %[1]s::json%[2]s #>> '{}' END COLLATE "C")`,
	jsonNumber:  "CASE WHEN json_typeof(%[1]s::json%[2]s) = 'number' THEN (%[1]s::json%[2]s #>> '{}')::numeric END",
	jsonHas: "CASE WHEN json_typeof(%[1]s::json%[2]s) = 'array' THEN EXISTS " +
		"(SELECT 1 FROM json_array_elements_text(%[1]s::json%[2]s) e(value) WHERE %[3]s) END",
}

func postgresDatePart(name string) string {
	return "floor(date_part('" + name + "', to_timestamp(%s / 1000.0) AT TIME ZONE 'UTC'))::bigint"
}

// postgresPath writes one -> operator for each step, because a path given as an
// array (#>) cannot tell the key "0" from the index 0.
func postgresPath(steps []string, bind func(Value) string) string {
	var path strings.Builder
	for _, step := range steps {
		if index, isIndex := strings.CutPrefix(step, "["); isIndex {
			// The parser has let only digits through.
			number, _ := strconv.ParseInt(strings.TrimSuffix(index, "]"), 10, 32)
			path.WriteString(" -> " + bind(IntValue(number)) + "::int")
		} else {
			path.WriteString(" -> " + bind(TextValue(step)))
		}
	}
	return path.String()
}
