package query_test

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"net/url"
	"slices"
	"strings"
	"testing"

	"filedock/models"
	"filedock/query"
)

var (
	seed   = flag.Uint64("seed", 1, "seed of the random queries")
	rounds = flag.Int("rounds", 400, "how many random queries to try")
)

type generator struct{ *rand.Rand }

func pick[T any](g generator, options ...T) T { return options[g.IntN(len(options))] }

func (g generator) fragment() string {
	letters := []rune(pick(g, texts...))
	start := g.IntN(len(letters)) * g.IntN(2)
	return string(letters[start : len(letters)-g.IntN(len(letters)-start)*g.IntN(2)])
}

func (g generator) rule(depth int) rule {
	if depth > 0 && g.IntN(3) > 0 {
		group := rule{connective: pick(g, "_and", "_or")}
		for range 1 + g.IntN(3) {
			group.members = append(group.members, g.rule(depth-1))
		}
		return group
	}
	const (
		equality = "_eq _neq _in _nin _null _nnull "
		ordering = "_lt _lte _gt _gte _between _nbetween "
		partial  = `_empty _nempty _regex _contains _ncontains _icontains _nicontains _starts_with _nstarts_with _istarts_with
			_nistarts_with _ends_with _nends_with _iends_with _niends_with`
	)
	text := func() any { return pick(g, pick(g, texts...), g.fragment()) }
	number := func() any { return pick(g, float64(g.IntN(8)), float64(g.IntN(12))/2, 52, 53) }
	kind := pick(g, []struct {
		fields, operators string
		value             func() any
	}{
		{"title title location folder.name folder.parent.name json(metadata,a.b)", equality + partial, text},
		{"width count(tags) week(uploaded_on) weekday(uploaded_on) json(metadata,a.b)", equality + ordering, number},
		{"uploaded_on", equality + ordering, func() any { return pick(g, days...) }},
		{"id folder", equality, func() any { return numberedID(pick(g, 0, 1, 2, 100, 101)) }},
		{"tags", "_null _nnull _empty _nempty _contains _contains _ncontains _icontains _nicontains", text},
	}...)
	r := rule{field: pick(g, strings.Fields(kind.fields)...), operator: pick(g, strings.Fields(kind.operators)...), argument: kind.value()}
	switch r.operator {
	case "_null", "_nnull", "_empty", "_nempty":
		r.argument = g.IntN(2) == 0
	case "_regex":
		r.argument = pick(g, "^[Cc]", "e$", `\d`, "a.b", "(?i)^ÄRZ|σοφοσ$", `\bcanal\b`, `^\w+$`, `\p{Han}{2}`, `(?m)^[^a-z]*\B.$`, "(|a)+_")
	case "_between", "_nbetween":
		r.argument = []any{kind.value(), kind.value()}
	case "_in", "_nin":
		list := make([]any, pick(g, 1, 2, 30))
		for i := range list {
			list[i] = kind.value()
		}
		r.argument = list
	}
	return r
}

// tree is the rule as clients write it.
func (f rule) tree() any {
	if f.connective != "" {
		members := make([]any, len(f.members))
		for i, member := range f.members {
			members[i] = member.tree()
		}
		return map[string]any{f.connective: members}
	}
	path := []string{f.field}
	if !strings.Contains(f.field, "(") {
		path = strings.Split(f.field, ".")
	}
	tree := map[string]any{f.operator: f.argument}
	for _, name := range slices.Backward(path) {
		tree = map[string]any{name: tree}
	}
	return tree
}

func addBrackets(values url.Values, key string, tree any) {
	switch tree := tree.(type) {
	case map[string]any:
		for name, member := range tree {
			addBrackets(values, key+"["+name+"]", member)
		}
	case []any:
		for i, item := range tree {
			addBrackets(values, fmt.Sprintf("%s[%d]", key, i), item)
		}
	default:
		values.Set(key, fmt.Sprint(tree))
	}
}

func TestRandomQueriesAgreeWithAPlainEvaluator(t *testing.T) { compareWithEvaluator(t, openDB(t)) }

func compareWithEvaluator(t *testing.T, db *models.DB) {
	records, g := randomLibrary(), generator{rand.New(rand.NewPCG(*seed, 0))}
	store(t, db, records)
	partial := 0
	for range *rounds {
		filter, limit, offset := g.rule(g.IntN(5)), pick(g, 3, 25, 5000), pick(g, 0, 0, 7)
		search := pick(g, "", "", g.fragment(), numberedID(pick(g, 1, 100)))
		sort := pick(g, "id", "title", "-title", "-uploaded_on", "width", "-folder.name", "json(metadata,a.b)", "-json(metadata,a.b)")
		matches := expected(records, filter, search, sort)
		want := matches[min(offset, len(matches)):min(offset+limit, len(matches))]
		if len(matches) > 0 && len(matches) < len(records) {
			partial++
		}

		common := map[string]any{"fields": "id", "meta": "filter_count", "filter": filter.tree(), "search": search, "sort": sort, "limit": limit, "offset": offset}
		asJSON, err := json.Marshal(common)
		check(t, err)
		brackets := url.Values{}
		for name, value := range common {
			addBrackets(brackets, name, value)
		}
		fromJSON, jsonErr := query.FromJSON(asJSON)
		fromURL, urlErr := query.FromURL(brackets.Encode())
		check(t, jsonErr)
		check(t, urlErr)

		for spelling, params := range map[string]query.Params{"JSON": fromJSON, "brackets": fromURL} {
			q, err := query.Parse(query.Files, params, testEnv)
			check(t, err)
			got := []string{}
			counts, err := db.Select(t.Context(), q, func(row []query.Value) error {
				got = append(got, row[0].Text())
				return nil
			})
			if err != nil || !slices.Equal(got, want) || int(counts.Filtered.V) != len(matches) {
				t.Fatalf("seed %d, %s: %s\ngave %d matches (error: %v), want %d\n got %.400s\nwant %.400s",
					*seed, spelling, asJSON, counts.Filtered.V, err, len(matches), fmt.Sprint(got), fmt.Sprint(want))
			}
		}
	}
	if partial < *rounds/3 {
		t.Errorf("only %d of %d queries told rows apart", partial, *rounds)
	}
}

func expected(records []record, filter rule, search, sort string) []string {
	kept := slices.DeleteFunc(slices.Clone(records), func(r record) bool { return !filter.matches(r) || !r.found(search) })
	field, descending := strings.CutPrefix(sort, "-")
	slices.SortFunc(kept, func(a, b record) int {
		first := order(a[field], b[field])
		if descending {
			first = -first
		}
		return cmp.Or(first, order(a["id"], b["id"]))
	})
	ids := make([]string, len(kept))
	for i, r := range kept {
		ids[i] = r["id"].(string)
	}
	return ids
}
