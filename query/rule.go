package query

import "slices"

// Rule says which rows of a collection someone may see.
type Rule struct {
	// Allowed is false if they may see none.
	Allowed bool
	// Filter's "filter" parameter, if it has one, picks the rows.
	Filter Params
}

// IsUnconditional reports whether the rule admits every row.
func (r Rule) IsUnconditional() bool { return r.Allowed && r.Filter.get("filter") == nil }

func (p *parser) ruleFor(collection *Collection) Rule {
	// A role is no more than the name that its user shows.
	if p.env.Rule == nil || p.trusted || collection == roles {
		return Rule{Allowed: true}
	}
	return p.env.Rule(collection)
}

// rule returns the condition that the rows of root must meet. It may look at
// related rows that the client cannot, so its joins are its own.
func (p *parser) rule(root *source) (group, error) {
	rule := p.ruleFor(root.collection)
	if !rule.Allowed {
		return group{members: []condition{never}}, nil
	}
	defer func(was bool) { p.trusted = was }(p.trusted)
	p.trusted = true
	return p.filterAndSearch(root, rule.Filter.get("filter"), nil)
}

// restrict adds the rule of a relation's collection to a restriction, which may
// be nil, so that a row that is hidden at the top is hidden there too.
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

// Computed is a selected field that is not stored. The caller of a [Dialect]
// works it out and puts it in the row.
type Computed struct {
	Field  string
	Column int
	inputs []string
}

// Input returns one of the stored columns that the field depends on.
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
