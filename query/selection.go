package query

import (
	"slices"
	"strings"
)

// column is one item of the SELECT list.
type column struct {
	operand
	// aggregate is "" for a plain value. An aggregate without a field is count(*).
	aggregate string
}

func (q *Query) addColumn(added column) (int, error) {
	if len(q.columns) >= maxColumns {
		return 0, invalid("The query selects more than the limit of %d fields.", maxColumns)
	}
	q.columns = append(q.columns, added)
	return len(q.columns) - 1, nil
}

// output parses the parameters that decide what is selected: fields, alias and
// deep, or else aggregate and groupBy.
func (p *parser) output(q *Query) error {
	if err := p.aggregation(q); err != nil || q.grouped {
		return err
	}
	names, err := p.params.get("fields").asNames("fields")
	if err != nil {
		return err
	}
	if len(names) == 0 {
		names = []string{"*"}
	}
	wanted := make([]expression, len(names))
	for i, name := range names {
		if wanted[i], err = parseExpression(name); err != nil {
			return err
		}
	}
	deep, err := p.params.get("deep").asObject("deep")
	if err != nil {
		return err
	}
	q.shape, err = p.selection(q, q.root, wanted, p.params.get("alias"), deep)
	return err
}

// pick is one key of a result object. For a relation, below lists the fields
// requested from the related record.
type pick struct {
	key   string
	field *Field
	call
	below []expression
}

func (p *parser) selection(q *Query, from *source, wanted []expression, alias, deep *node) ([]Output, error) {
	aliases, err := readAliases(from, alias)
	if err != nil {
		return nil, err
	}
	picks, err := p.gather(from, wanted, aliases)
	if err != nil {
		return nil, err
	}
	outputs := make([]Output, len(picks))
	for i, picked := range picks {
		if len(picked.below) > 0 {
			outputs[i], err = p.nested(q, from, picked, deep.member(picked.key))
		} else {
			outputs[i], err = plain(q, from, picked)
		}
		if err != nil {
			return nil, err
		}
	}
	return outputs, nil
}

func plain(q *Query, from *source, picked pick) (Output, error) {
	if picked.field.inputs != nil && picked.function == "" {
		index, err := q.addComputed(from, picked.field)
		return Output{Key: picked.key, Kind: picked.field.Kind, Column: index}, err
	}
	value, err := picked.apply(from, picked.field)
	if err != nil {
		return Output{}, err
	}
	index, err := q.addColumn(column{operand: value})
	return Output{Key: picked.key, Kind: value.kind(), Column: index}, err
}

// nested selects a related object. It ignores the paging and sorting parameters of
// deep, which mean nothing for a single row.
func (p *parser) nested(q *Query, from *source, picked pick, deep *node) (Output, error) {
	var restriction *subquery
	filter, search := deep.member("_filter"), deep.member("_search")
	if picked.field.Relation != nil && (filter != nil || search != nil) {
		restriction = &subquery{root: p.newRoot(picked.field.Relation)}
		var err error
		if restriction.filter, err = p.filterAndSearch(restriction.root, filter, search); err != nil {
			return Output{}, err
		}
	}
	related, err := p.follow(from, picked.field, restriction)
	if err != nil {
		return Output{}, err
	}
	index, err := q.addColumn(column{operand: related.id()})
	if err != nil {
		return Output{}, err
	}
	members, err := p.selection(q, related, picked.below, deep.member("_alias"), deep)
	return Output{Key: picked.key, Column: index, Members: members}, err
}

func readAliases(from *source, alias *node) ([]pick, error) {
	alias, err := alias.asObject("alias")
	if err != nil || alias == nil {
		return nil, err
	}
	if len(alias.keys) > maxColumns {
		return nil, invalid(`"alias" has more than the limit of %d names.`, maxColumns)
	}
	aliases := make([]pick, len(alias.keys))
	for i, key := range alias.keys {
		written, err := alias.member(key).asText("alias")
		if err != nil {
			return nil, err
		}
		target, err := parseExpression(written)
		if err != nil {
			return nil, err
		}
		if key == "" || strings.ContainsAny(key, ".()*") || len(target.names) > 1 {
			return nil, invalid("The alias %.80q must be a plain name for a field of %s itself.", key, from.collection.name)
		}
		field, err := from.field(target.names[0])
		if err != nil {
			return nil, err
		}
		aliases[i] = pick{key: key, field: field, call: target.call}
	}
	return aliases, nil
}

// gather expands wildcards and merges the expressions that name the same key, such
// as folder.id and folder.name, into one pick.
func (p *parser) gather(from *source, wanted []expression, aliases []pick) ([]pick, error) {
	picks := make([]pick, 0, len(from.collection.fields))
	positions := map[string]int{}
	for _, want := range wanted {
		matches, err := match(from, want, aliases)
		if err != nil {
			return nil, err
		}
		for _, matched := range matches {
			at, found := positions[matched.key]
			if !found {
				at, positions[matched.key] = len(picks), len(picks)
				picks = append(picks, matched)
			}
			if len(want.names) > 1 && (want.names[0] != "*" || matched.field.Relation != nil && p.ruleFor(matched.field.Relation).Allowed) {
				picks[at].below = append(picks[at].below, expression{want.names[1:], want.call})
			}
		}
	}
	return picks, nil
}

func match(from *source, want expression, aliases []pick) ([]pick, error) {
	name := want.names[0]
	if name == "*" && want.function == "" {
		all := make([]pick, 0, len(from.collection.fields)+len(aliases))
		for _, field := range from.collection.fields {
			if !field.extra {
				all = append(all, pick{key: field.Name, field: field})
			}
		}
		return append(all, aliases...), nil
	}
	matched := pick{key: name, field: from.collection.Field(name)}
	if at := slices.IndexFunc(aliases, func(alias pick) bool { return alias.key == name }); at >= 0 {
		matched = aliases[at]
	}
	if matched.field == nil {
		return nil, unknownField(from.collection, name)
	}
	if len(want.names) == 1 && want.function != "" {
		matched.key, matched.call = want.key(name), want.call
	}
	return []pick{matched}, nil
}
