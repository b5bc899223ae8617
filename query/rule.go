package query

import "slices"

// Rule is an access rule: it says which rows of a collection a caller may see.
type Rule struct {
	// Allowed is false if the caller may see no rows.
	Allowed bool
	// Filter limits the visible rows to those that match its "filter" parameter, if it
	// has one.
	Filter Params
	// also is a second rule that rows must meet.
	also *Rule
}

// And returns the rule for the rows that both rules allow.
func (r Rule) And(other Rule) Rule {
	if r.also != nil {
		other = r.also.And(other)
	}
	return Rule{Allowed: r.Allowed && other.Allowed, Filter: r.Filter, also: &other}
}

// IsUnconditional reports whether the rule allows every row.
func (r Rule) IsUnconditional() bool {
	return r.Allowed && r.Filter.get("filter") == nil && (r.also == nil || r.also.IsUnconditional())
}

func (p *parser) ruleFor(collection *Collection) Rule {
	// Roles need no rule: a role holds only its name, which the user's record already
	// shows.
	if p.env.Rule == nil || p.inAccessRule || collection == roles {
		return Rule{Allowed: true}
	}
	return p.env.Rule(collection)
}

// rule returns the condition that the access rule puts on the rows of root. The
// rule may refer to related rows that the client cannot see, so it does not share
// joins with the client's query.
func (p *parser) rule(root *source) (group, error) {
	rule := p.ruleFor(root.collection)
	if !rule.Allowed {
		return group{members: []condition{never}}, nil
	}
	defer func(was bool) { p.inAccessRule = was }(p.inAccessRule)
	p.inAccessRule = true
	all, err := p.filterAndSearch(root, rule.Filter.get("filter"), nil)
	for next := rule.also; next != nil && err == nil; next = next.also {
		var more group
		more, err = p.filterAndSearch(root, next.Filter.get("filter"), nil)
		all.add(more)
	}
	return all, err
}

// restrict adds the access rule of the related collection to restriction, which
// may be nil. A row that the client cannot query directly is then also hidden when
// it is reached through a relation.
func (p *parser) restrict(relation *Field, restriction *subquery) (*subquery, error) {
	switch rule := p.ruleFor(relation.Relation); {
	case rule.IsUnconditional():
		return restriction, nil
	case !rule.Allowed:
		return nil, &Error{Message: "You may not read the " + relation.Relation.name + " that \"" + relation.Name + "\" leads to.", UnknownField: true}
	case restriction == nil:
		restriction = &subquery{root: p.newRoot(relation.Relation)}
	}
	visible, err := p.rule(restriction.root)
	restriction.filter.add(visible)
	return restriction, err
}

// Computed is a selected field that has no column. In each row, the cell at Column
// holds the record's id and the cells after it hold the field's inputs. The code
// that runs the query replaces the id with the computed value.
type Computed struct {
	Field  string
	Column int
	inputs []string
}

// Input returns the row's value for one of the columns that the field is computed
// from.
func (c Computed) Input(row []Value, column string) Value {
	return row[c.Column+1+slices.Index(c.inputs, column)]
}

// Computed lists the selected fields that are not stored.
func (q *Query) Computed() []Computed { return q.computed }

func (q *Query) addComputed(from *source, field *Field) (int, error) {
	index, err := q.addColumn(column{operand: from.id()})
	for i := 0; i < len(field.inputs) && err == nil; i++ {
		_, err = q.addColumn(column{operand: operand{source: from, field: &Field{Name: field.inputs[i]}}})
	}
	q.computed = append(q.computed, Computed{field.Name, index, field.inputs})
	return index, err
}
