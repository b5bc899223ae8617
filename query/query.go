// Package query turns the global query parameters of Directus into SQL.
//
// [FromURL] and [FromJSON] read either spelling into [Params]. [Parse] checks
// them against a [Collection] and returns a [Query], and a [Dialect] compiles
// that into statements in which every client value is bound.
package query

import (
	"math"
	"slices"
	"strconv"
	"time"
)

// Unlimited is the limit that returns every row.
const Unlimited = -1

// Env is what a query depends on besides its parameters.
type Env struct {
	// Now is the value of $NOW.
	Now time.Time
	// Variable resolves a name that starts with $CURRENT_, such as
	// "$CURRENT_USER.email". A null value matches no row.
	Variable func(name string) (value Value, known bool)
	// DefaultLimit and MaxLimit may be Unlimited.
	DefaultLimit, MaxLimit int
}

// Query is a checked request for rows of one collection.
type Query struct {
	root    *source
	filter  group
	columns []column
	shape   []Output
	// grouped queries return a row for each distinct value of groupBy.
	grouped       bool
	groupBy       []column
	sort          []sortKey
	limit, offset int
	// keys, if not nil, are the only ids to return.
	keys      []string
	keepOrder bool

	totalCount, filterCount bool
	export                  string
}

// Output describes one member of each result object.
type Output struct {
	Key string
	// Kind and Column say where in a row the value is, and how to read it.
	Kind   Kind
	Column int
	// Members is not nil for a nested object. The object is null in a row whose
	// Column is null, and always present if Column is negative.
	Members []Output
}

// Parse checks params against the collection. Its errors are of type [*Error].
func Parse(collection *Collection, params Params, env Env) (*Query, error) {
	p := &parser{env: env, params: params}
	q := &Query{root: p.newRoot(collection)}
	for _, step := range []func(*Query) error{p.output, p.conditions, p.order, p.page, p.meta, p.export} {
		if err := step(q); err != nil {
			return nil, err
		}
	}
	return q, nil
}

// Collection returns what the query reads.
func (q *Query) Collection() *Collection { return q.root.collection }

// Shape describes the result objects. Callers only read it.
func (q *Query) Shape() []Output { return q.shape }

// Limit returns the most rows that the query gives, or Unlimited.
func (q *Query) Limit() int { return q.limit }

// Export returns the export parameter, or "".
func (q *Query) Export() string { return q.export }

// Among returns the query narrowed to the rows with these ids.
func (q *Query) Among(ids []string) *Query {
	narrowed := *q
	narrowed.keys = append([]string{}, ids...)
	return &narrowed
}

// Unpaged returns the query without its limit, offset and counts.
func (q *Query) Unpaged() *Query {
	whole := *q
	whole.limit, whole.offset, whole.totalCount, whole.filterCount = Unlimited, 0, false, false
	return &whole
}

// InGivenOrder returns a query that, unless it has a sort of its own, keeps the
// order of the ids given to Among.
func (q *Query) InGivenOrder() *Query {
	ordered := *q
	ordered.keepOrder = len(q.sort) == 0 && !q.grouped
	return &ordered
}

// IDs returns a query for only the ids of the same rows, and at most limit.
func (q *Query) IDs(limit int) (*Query, error) {
	if q.grouped {
		return nil, invalid(`"aggregate" and "groupBy" cannot pick the items to change.`)
	}
	ids := *q
	ids.columns = []column{{operand: q.root.id()}}
	ids.shape = []Output{{Key: "id", Kind: UUID}}
	ids.totalCount, ids.filterCount = false, false
	if q.limit == Unlimited || q.limit > limit {
		ids.limit = limit
	}
	return &ids, nil
}

// parser holds what the steps of Parse share, and counts towards the limits.
type parser struct {
	env    Env
	params Params

	sources, comparisons int
}

func (p *parser) page(q *Query) error {
	limit, err := p.wholeNumber("limit", p.env.DefaultLimit, Unlimited)
	if err != nil {
		return err
	}
	if most := p.env.MaxLimit; most != Unlimited && (limit > most || limit == Unlimited) {
		if limit > most && p.params.get("limit") != nil {
			return invalid(`"limit" is above the maximum of %d (QUERY_LIMIT_MAX).`, most)
		}
		limit = most
	}
	page, err := p.wholeNumber("page", 0, 0)
	if err != nil {
		return err
	}
	q.limit = limit
	if q.offset, err = p.wholeNumber("offset", 0, 0); page > 0 && limit != Unlimited {
		q.offset = min(page-1, math.MaxInt/max(limit, 1)) * limit
	}
	return err
}

func (p *parser) wholeNumber(name string, fallback, least int) (int, error) {
	written, err := p.params.get(name).asText(name)
	if err != nil || written == "" {
		return fallback, err
	}
	number, err := strconv.Atoi(written)
	if err != nil || number < least {
		return 0, invalid("%q must be a whole number of %d or more, not %.80q.", name, least, written)
	}
	return number, nil
}

func (p *parser) meta(q *Query) error {
	names, err := p.params.get("meta").asNames("meta")
	for _, name := range names {
		if name != "*" && name != "total_count" && name != "filter_count" {
			return invalid(`"meta" takes total_count, filter_count or *, not %.80q.`, name)
		}
		q.totalCount = q.totalCount || name != "filter_count"
		q.filterCount = q.filterCount || name != "total_count"
	}
	return err
}

func (p *parser) export(q *Query) (err error) {
	q.export, err = p.params.get("export").asText("export")
	if !slices.Contains([]string{"", "json", "csv", "csv_utf8", "xml", "yaml"}, q.export) {
		return invalid(`"export" takes json, csv, csv_utf8, xml or yaml, not %.80q.`, q.export)
	}
	if q.export != "" {
		// An export has no place for counts.
		q.totalCount, q.filterCount = false, false
	}
	return err
}
