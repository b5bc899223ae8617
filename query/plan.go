package query

import (
	"fmt"
	"strconv"
	"strings"
)

// Statement is SQL with its bound values.
type Statement struct {
	SQL  string
	Args []Value
}

// Plan holds the statements that answer a query.
type Plan struct {
	// Rows gives the columns that the query's Shape refers to.
	Rows Statement
	// TotalCount and FilterCount give one integer each, and are nil unless the
	// query asks for them.
	TotalCount, FilterCount *Statement
}

// Probe runs a statement that returns one integer. [Dialect.Compile] uses it to
// count rows before it chooses a plan.
type Probe func(Statement) (int64, error)

// IsSingleStatement reports whether answering q takes no probe and no count,
// and so needs no transaction to be consistent.
func (q *Query) IsSingleStatement() bool {
	return !q.totalCount && !q.filterCount && len(q.indexedConditions()) == 0
}

// IsLookup reports whether q reads one row by its id, with no filter.
func (q *Query) IsLookup() bool { return len(q.keys) == 1 && len(q.filter.members) == 0 }

// Compile writes the statements for q. It may use probe to learn whether a search
// or a tag matches few enough files for the query to start from the search or tag
// index.
func (d *Dialect) Compile(q *Query, probe Probe) (Plan, error) {
	forRows, forCount, err := d.chooseStrategies(q, probe)
	if err != nil {
		return Plan{}, err
	}
	if q.countsTags {
		return Plan{Rows: d.tagCounts(q, forRows)}, nil
	}
	plan := Plan{Rows: d.rows(q, forRows)}
	if q.totalCount {
		plan.TotalCount = d.count(&Query{root: q.root, filter: q.visible}, strategy{})
	}
	if q.filterCount {
		plan.FilterCount = d.count(q, forCount)
	}
	return plan, nil
}

func (d *Dialect) rows(q *Query, by strategy) Statement {
	b := &builder{dialect: d}
	columns := b.selectList(q)
	var tail string
	if len(q.groupBy) > 0 {
		// The groupBy fields are the first columns of the SELECT list.
		positions := make([]string, len(q.groupBy))
		for i := range positions {
			positions[i] = strconv.Itoa(i + 1)
		}
		tail = " GROUP BY " + strings.Join(positions, ", ")
	}
	if q.keepOrder && len(q.keys) > 1 {
		tail += " ORDER BY k.key"
	} else if len(q.keys) != 1 || q.grouped {
		tail += b.orderBy(q)
	}
	tail += b.page(q)
	return b.statement("SELECT " + columns + b.fromWhere(q, by) + tail)
}

func (b *builder) page(q *Query) string {
	if q.limit == Unlimited && q.offset == 0 {
		return ""
	}
	return " " + fmt.Sprintf(b.dialect.limit, b.bind(IntValue(int64(q.limit))), b.bind(IntValue(int64(q.offset))))
}

func (b *builder) selectList(q *Query) string {
	if q.selectList != "" {
		return q.selectList
	}
	columns := make([]string, len(q.columns))
	for i, selected := range q.columns {
		columns[i] = b.column(selected)
	}
	return strings.Join(columns, ", ")
}

func (d *Dialect) count(q *Query, by strategy) *Statement {
	b := &builder{dialect: d}
	if q.root.collection == Files && len(q.filter.members) == 0 && q.keys == nil {
		// Triggers keep this total, because count(*) would read a whole index.
		return new(b.statement("SELECT total FROM filedock_counts WHERE name = 'files'"))
	}
	if tag := q.soleTag(); tag != nil {
		return new(b.statement("SELECT count(*) FROM (" + tag.candidates(b) + ") c"))
	}
	return new(b.statement("SELECT count(*)" + b.fromWhere(q, by)))
}

func (b *builder) fromWhere(q *Query, by strategy) string {
	from, id := q.root.table(), q.root.alias+".id"
	var where []string
	keys := make([]Value, len(q.keys))
	for i, key := range q.keys {
		keys[i] = TextValue(key)
	}
	switch {
	case len(keys) == 1:
		where = append(where, id+" = "+b.bind(keys[0]))
	case len(keys) > 1 && q.keepOrder:
		from += " JOIN " + fmt.Sprintf(b.dialect.orderedKeys, b.bindList(keys)) + " ON k.value = " + id
	case q.keys != nil:
		where = append(where, b.in(id, keys))
	case by.indexedCondition != nil:
		where = append(where, by.sql(b, q.root))
	}
	if len(q.filter.members) > 0 {
		where = append(where, q.filter.sql(b))
	}
	sql := " FROM " + from + b.joins(q.root)
	if len(where) > 0 {
		sql += " WHERE " + strings.Join(where, " AND ")
	}
	return sql
}
