package query_test

import (
	"cmp"
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"filedock/models"
	"filedock/query"
)

// This file is a plain in-memory evaluator. It shares no code with the package.

// record holds a file's values by their written names: nil, string, float64,
// time.Time or []string.
type record map[string]any

var (
	texts = []string{"Canal", "canal", "CANAL street", "Ärzte", "ärzte", "ΣΟΦΟΣ", "σοφος", "100%", "a_b", "axb", "it's", "概念", "b&w=1+1", "5"}
	days  = []string{"2021-01-03T23:59:59.999Z", "2021-01-04T00:00:00.000Z", "2022-12-31T06:00:00.000Z", "2024-02-29T12:30:00.000Z"}
)

func numberedID(n int) string { return fmt.Sprintf("00000000-0000-4000-8000-%012d", n) }

func instant(written string) time.Time {
	parsed, _ := time.Parse(time.RFC3339, written)
	return parsed
}

// The folders are 0, 1 inside it, and 2 inside that.
var folderNames = []string{"Canal", "Ärzte", "a_b"}

// randomLibrary is large enough, and its words skewed enough, for searches and
// tags to take each of the planner's strategies.
func randomLibrary() []record {
	random := rand.New(rand.NewPCG(1, 2))
	text := func() string { return texts[min(random.IntN(len(texts)), random.IntN(len(texts)*2))] }
	records := make([]record, 2500)
	for i, n := range random.Perm(len(records)) {
		r := record{"id": numberedID(n + 100)}
		maybe := func(name string, value any) bool {
			if random.IntN(5) > 0 {
				r[name] = value
			}
			return r[name] != nil
		}
		maybe("title", text()+[]string{"", " " + text()}[random.IntN(2)])
		maybe("location", []string{"", text()}[random.IntN(2)])
		maybe("width", float64(random.IntN(8)))
		maybe("json(metadata,a.b)", []any{text(), float64(random.IntN(12)) / 2}[random.IntN(2)])
		if tags := []string{text(), text(), text()}[:random.IntN(4)]; maybe("tags", tags) {
			r["count(tags)"] = float64(len(tags))
		}
		if day := instant(days[random.IntN(len(days))]); maybe("uploaded_on", day) {
			_, week := day.ISOWeek()
			r["week(uploaded_on)"], r["weekday(uploaded_on)"] = float64(week), float64(day.Weekday())
		}
		if folder := random.IntN(3); maybe("folder", numberedID(folder)) {
			if r["folder.name"] = folderNames[folder]; folder > 0 {
				r["folder.parent.name"] = folderNames[folder-1]
			}
		}
		records[i] = r
	}
	return records
}

func store(t testing.TB, db *models.DB, records []record) {
	t.Helper()
	check(t, db.Write(t.Context(), func(ctx context.Context, tx *models.Tx) error {
		for n, name := range folderNames {
			check(t, tx.CreateFolder(ctx, &models.Folder{ID: numberedID(n), Name: name, Parent: sql.Null[string]{V: numberedID(n - 1), Valid: n > 0}}))
		}
		for _, r := range records {
			// Saving twice shows that an update leaves the indexes right.
			draft := &models.File{ID: r["id"].(string), Title: sql.Null[string]{V: "canal", Valid: true}, Tags: sql.Null[string]{V: `["canal"]`, Valid: true}}
			check(t, tx.CreateFile(ctx, draft))
			final := *draft
			for _, name := range []string{"title", "location", "width", "tags", "uploaded_on", "folder"} {
				models.Set(&final, name, storedValue(r[name]))
			}
			models.Set(&final, "metadata", storedValue(record{"a": record{"b": r["json(metadata,a.b)"]}}))
			check(t, tx.UpdateFile(ctx, draft, &final))
		}
		return nil
	}))
}

func storedValue(value any) query.Value {
	switch value := value.(type) {
	case nil:
		return query.Value{}
	case string:
		return query.TextValue(value)
	case float64:
		return query.IntValue(int64(value))
	case time.Time:
		return query.IntValue(value.UnixMilli())
	}
	encoded, _ := json.Marshal(value)
	return query.TextValue(string(encoded))
}

// rule is a filter tree: a group if it has a connective, else one comparison.
type rule struct {
	connective string
	members    []rule

	field, operator string
	argument        any
}

func (f rule) matches(r record) bool {
	switch f.connective {
	case "_and":
		return !slices.ContainsFunc(f.members, func(m rule) bool { return !m.matches(r) })
	case "_or":
		return slices.ContainsFunc(f.members, func(m rule) bool { return m.matches(r) })
	}
	value, operator, negated := r[f.field], f.operator[1:], false
	if operator != "null" {
		operator, negated = strings.CutPrefix(operator, "n")
	}
	tags, _ := value.([]string)
	switch {
	case operator == "null":
		return (value == nil) != negated == f.argument
	case operator == "empty":
		return (value == nil || tags != nil && len(tags) == 0 || tags == nil && value == "") != negated == f.argument
	case f.field == "tags":
		return slices.ContainsFunc(tags, func(tag string) bool {
			return tag == f.argument || operator == "icontains" && strings.EqualFold(tag, f.argument.(string))
		}) != negated
	}
	return value != nil && holds(operator, value, f.argument) != negated
}

func holds(operator string, value, argument any) bool {
	list, _ := argument.([]any)
	switch operator {
	case "in":
		return slices.ContainsFunc(list, func(item any) bool { return holds("eq", value, item) })
	case "between":
		return holds("gte", value, list[0]) && holds("lte", value, list[1])
	case "eq":
		if _, isTime := value.(time.Time); isTime {
			return order(value, instant(argument.(string))) == 0
		}
		return fmt.Sprint(value) == fmt.Sprint(argument)
	case "lt", "lte", "gt", "gte":
		if _, isTime := value.(time.Time); isTime {
			argument = instant(argument.(string))
		} else if _, isText := value.(string); isText {
			return false
		}
		return slices.Contains(map[string][]int{"lt": {-1}, "lte": {-1, 0}, "gt": {1}, "gte": {1, 0}}[operator], order(value, argument))
	}
	text, isText := value.(string)
	needle := argument.(string)
	if name, ignoresCase := strings.CutPrefix(operator, "i"); ignoresCase {
		operator, text, needle = name, strings.ToUpper(text), strings.ToUpper(needle)
	}
	return isText && map[string]func(string, string) bool{
		"contains": strings.Contains, "starts_with": strings.HasPrefix, "ends_with": strings.HasSuffix,
		"regex": func(text, pattern string) bool { return regexp.MustCompile(pattern).MatchString(text) },
	}[operator](text, needle)
}

// order puts nulls first, then numbers, then text.
func order(a, b any) int {
	key := func(value any) (rank int, number float64, text string) {
		switch value := value.(type) {
		case float64:
			return 1, value, ""
		case time.Time:
			return 1, float64(value.UnixMilli()), ""
		case string:
			return 2, 0, value
		}
		return 0, 0, ""
	}
	rankA, numberA, textA := key(a)
	rankB, numberB, textB := key(b)
	return cmp.Or(cmp.Compare(rankA, rankB), cmp.Compare(numberA, numberB), cmp.Compare(textA, textB))
}

func (r record) found(needle string) bool {
	fields, _ := r["tags"].([]string)
	title, _ := r["title"].(string)
	location, _ := r["location"].(string)
	needle = strings.TrimSpace(needle)
	width, hasWidth := r["width"].(float64)
	return hasWidth && strconv.Itoa(int(width)) == needle || r["id"] == needle || r["folder"] == needle ||
		slices.ContainsFunc(append([]string{title, location}, fields...), func(text string) bool {
			return strings.Contains(strings.ToUpper(text), strings.ToUpper(needle))
		})
}
