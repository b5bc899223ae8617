package query

import (
	"strings"

	"filedock/internal/tools/searchindex"
)

// condition is a node of the filter tree: a group, a comparison or a search.
type condition interface {
	sql(*builder) string
}

// group is an AND of its members, or an OR if anyOf is set. An empty AND is true,
// and an empty OR is false.
type group struct {
	anyOf   bool
	members []condition
}

// add appends a member. It flattens a nested group that has the same operator or
// only one member, so that the top group directly lists every condition that a row
// must meet.
func (g *group) add(member condition) {
	if nested, ok := member.(group); ok && (nested.anyOf == g.anyOf || len(nested.members) == 1) {
		for _, inner := range nested.members {
			g.add(inner)
		}
		return
	}
	g.members = append(g.members, member)
}

type comparison struct {
	operand
	operator
	values []Value
}

// search is the search parameter. It matches a row whose text fields contain the
// case-folded needle, or that has a number or id equal to it.
type search struct {
	source *source
	needle string
}

func (p *parser) conditions(q *Query) (err error) {
	if q.visible, err = p.rule(q.root); err != nil {
		return err
	}
	if q.filter, err = p.filterAndSearch(q.root, p.params.get("filter"), p.params.get("search")); err != nil {
		return err
	}
	q.filter.add(q.visible)
	return p.addWords(q)
}

func (p *parser) filterAndSearch(root *source, filter, needle *node) (group, error) {
	var all group
	filter, err := filter.asObject("filter")
	if err == nil && filter != nil {
		all, err = p.filter(root, nil, filter)
	}
	if err != nil {
		return all, err
	}
	written, err := needle.asText("search")
	if len(written) > maxPatternLength {
		return all, invalid(`"search" is longer than the limit of %d bytes.`, maxPatternLength)
	}
	if written != "" {
		all.add(search{root, searchindex.Fold(strings.ReplaceAll(written, searchindex.Separator, " "))})
	}
	return all, err
}

// filter parses a filter object. If subject is nil, its keys are fields of from.
// Otherwise the object is nested under the field subject, and its keys are
// operators on that field or fields of the collection that it refers to.
func (p *parser) filter(from *source, subject *operand, rules *node) (group, error) {
	var all group
	for _, key := range rules.keys {
		var member condition
		var err error
		switch rule := rules.members[key]; {
		case key == "_and" || key == "_or":
			member, err = p.logical(from, subject, key, rule)
		case strings.HasPrefix(key, "_"):
			member, err = p.comparison(subject, key, rule)
		default:
			member, err = p.fieldRule(from, subject, key, rule)
		}
		if err != nil {
			return all, err
		}
		all.add(member)
	}
	return all, nil
}

func (p *parser) logical(from *source, subject *operand, key string, rules *node) (condition, error) {
	if rules.shape != list {
		return nil, invalid("%q takes a list of filters.", key)
	}
	// Directus ignores an empty _or, as it does an empty _and.
	combined := group{anyOf: key == "_or" && len(rules.items) > 0}
	for _, item := range rules.items {
		if item.shape != object {
			return nil, invalid("Each item of %q must be a filter object.", key)
		}
		member, err := p.filter(from, subject, item)
		if err != nil {
			return nil, err
		}
		combined.add(member)
	}
	return combined, nil
}

func (p *parser) fieldRule(from *source, subject *operand, key string, rule *node) (condition, error) {
	if subject != nil {
		var err error
		if from, err = p.follow(subject.source, subject.field, nil); err != nil {
			return nil, err
		}
	}
	value, err := p.operand(from, key)
	if err != nil {
		return nil, err
	}
	p.filteredFields = append(p.filteredFields, value.field)
	for step := value.source; step.via != nil; step = step.parent {
		p.filteredFields = append(p.filteredFields, step.via)
	}
	switch rule.shape {
	case object:
		return p.filter(from, &value, rule)
	case scalar:
		return p.comparison(&value, "_eq", rule)
	default:
		return nil, invalid("The filter on %.80q needs an operator, such as _eq, _in or _null.", key)
	}
}
