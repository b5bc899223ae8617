package query

import (
	"math"
	"slices"
	"strconv"
)

// Parse validates params against the collection. Its errors are of type [*Error].
func Parse(collection *Collection, params Params, env Env) (*Query, error) {
	p := &parser{env: env, params: params}
	if len(params.values) == 0 && p.ruleFor(collection).IsUnconditional() {
		q := *collection.everything()
		return &q, p.page(&q)
	}
	q := &Query{root: p.newRoot(collection)}
	for _, step := range []func(*Query) error{p.output, p.conditions, p.order, p.page, p.meta, p.export} {
		if err := step(q); err != nil {
			return nil, err
		}
	}
	q.filteredFields, q.hasClientCondition = p.filteredFields, params.hasCondition()
	return q, nil
}

// selectEverything returns the query for the default fields of every row. Most reads
// by id are this query, and parsing it would take a fifth of their time.
func selectEverything(collection *Collection) *Query {
	p := &parser{}
	q := &Query{root: p.newRoot(collection)}
	// With no parameters there is nothing that could be invalid.
	_ = p.output(q)
	// Plain columns are written alike in every dialect.
	q.selectList = (&builder{}).selectList(q)
	return q
}

// parser holds the state that the steps of Parse share, including the counters for
// the limits.
type parser struct {
	env    Env
	params Params

	sources, comparisons int
	filteredFields       []*Field
	// inAccessRule is set while a Rule's own filter is parsed. Other rules do not
	// apply to that filter.
	inAccessRule bool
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
