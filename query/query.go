// Package query owns the field catalogue and turns the global query parameters of
// Directus into SQL. It must not touch a database, storage or HTTP: package models
// runs the statements, and the caller supplies the access rules.
//
// [FromURL] and [FromJSON] read parameters from a URL or a JSON body into
// [Params]. [Parse] validates them against a [Collection] and returns a [Query],
// and a [Dialect] compiles that into statements in which every client value is
// bound.
package query

import (
	"slices"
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
	// Rule returns the access rule for a collection. It applies to the queried
	// collection and to those reached through relations. If it is nil, every row is
	// visible.
	Rule func(*Collection) Rule
	// DefaultLimit and MaxLimit may be Unlimited.
	DefaultLimit, MaxLimit int
}

// Query is a validated request for rows of one collection.
type Query struct {
	root *source
	// filter is the whole condition. visible is the part of it that comes from the
	// access Rule, which is all that total_count applies.
	filter, visible group
	// filteredFields has every field that a filter names, relations included.
	filteredFields []*Field
	// hasClientCondition is set if the client filters or searches, at any depth.
	hasClientCondition bool
	computed           []Computed
	columns            []column
	// selectList is the SQL of columns, if that is known already.
	selectList string
	shape      []Output
	// grouped queries return a row for each distinct value of groupBy.
	grouped       bool
	groupBy       []column
	sort          []sortKey
	limit, offset int
	// keys, if not nil, are the only ids to return.
	keys      []string
	keepOrder bool
	// countsTags makes the rows the tags of the files, those that start with tagPrefix.
	countsTags bool
	tagPrefix  string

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

// Where returns the query narrowed to the rows in which a field has this text.
// It panics if there is no such field.
func (q *Query) Where(field, text string) *Query {
	narrowed := *q
	narrowed.filter.members = append(slices.Clip(q.filter.members),
		comparison{operand{source: q.root, field: q.root.collection.byName[field]}, operator{test: isEqual}, []Value{TextValue(text)}})
	return &narrowed
}

// Except returns the query without the rows that have these ids.
func (q *Query) Except(ids []string) *Query {
	excluded := comparison{operand: q.root.id(), operator: operator{test: isIn, negated: true}}
	for _, id := range ids {
		excluded.values = append(excluded.values, TextValue(id))
	}
	narrowed := *q
	narrowed.filter.members = append(slices.Clip(q.filter.members), excluded)
	return &narrowed
}

// FiltersOn reports whether a filter depends on the field, at any depth.
func (q *Query) FiltersOn(field *Field) bool { return slices.Contains(q.filteredFields, field) }

// Selects reports whether a field is among the results, at any depth.
func (q *Query) Selects(collection *Collection, name string) bool {
	field := collection.Field(name)
	return slices.ContainsFunc(q.columns, func(c column) bool { return c.field == field })
}

// Keys returns the ids given to Among, or nil.
func (q *Query) Keys() []string { return q.keys }

// Collection returns what the query reads.
func (q *Query) Collection() *Collection { return q.root.collection }

// Shape describes the result objects. Callers only read it.
func (q *Query) Shape() []Output { return q.shape }

// Export returns the export parameter, or "".
func (q *Query) Export() string { return q.export }

// Among returns the query narrowed to the rows with these ids.
func (q *Query) Among(ids []string) *Query {
	narrowed := *q
	narrowed.keys = make([]string, 0, len(ids))
	seen := make(map[string]bool, len(ids))
	for _, id := range ids {
		if !seen[id] {
			narrowed.keys, seen[id] = append(narrowed.keys, id), true
		}
	}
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

// IDs returns a query that selects only the ids of the same rows, at most limit of
// them.
func (q *Query) IDs(limit int) (*Query, error) {
	if q.grouped {
		return nil, invalid(`"aggregate" and "groupBy" cannot pick the items to change.`)
	}
	ids := *q
	ids.columns = []column{{operand: q.root.id()}}
	ids.computed, ids.selectList = nil, ""
	ids.shape = []Output{{Key: "id", Kind: UUID}}
	ids.totalCount, ids.filterCount = false, false
	if q.limit == Unlimited || q.limit > limit {
		ids.limit = limit
	}
	return &ids, nil
}
