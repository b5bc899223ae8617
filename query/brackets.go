package query

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"filedock/internal/tools/text"
)

var parameterNames = []string{
	"fields", "alias", "deep", "filter", "search", "words", "sort", "limit", "offset", "page", "meta",
	"aggregate", "groupBy", "export",
}

// FromURL reads parameters from a URL's raw query, in bracket notation
// (filter[title][_eq]=x) or with JSON values. It ignores other parameters.
func FromURL(rawQuery string) (Params, error) {
	root, values := &node{shape: object}, 0
	for pair := range strings.SplitSeq(rawQuery, "&") {
		key, value, _ := strings.Cut(pair, "=")
		key = text.UnescapeQuery(key)
		if name, _, _ := strings.Cut(key, "["); !slices.Contains(parameterNames, name) {
			continue
		}
		path, err := splitBrackets(key)
		if err != nil {
			return Params{}, err
		}
		leaf, err := newScalar(text.UnescapeQuery(value))
		if err != nil {
			return Params{}, err
		}
		values++
		if err := checkSize(len(path)-1, values); err != nil {
			return Params{}, err
		}
		if err := root.insert(key, path, leaf); err != nil {
			return Params{}, err
		}
	}
	for _, parameter := range root.members {
		parameter.convertLists()
	}
	return Params{root.members}, nil
}

// splitBrackets turns a[b][c] into a, b and c. Brackets nest, for json(x,y[0]).
func splitBrackets(key string) ([]string, error) {
	name, _, _ := strings.Cut(key, "[")
	path := []string{name}
	depth, start := 0, 0
	for i := len(name); i < len(key) && depth >= 0; i++ {
		switch {
		case key[i] == '[':
			if depth++; depth == 1 {
				start = i + 1
			}
		case depth == 0:
			depth = -1
		case key[i] == ']':
			if depth--; depth == 0 {
				path = append(path, key[start:i])
			}
		}
	}
	if depth != 0 {
		return nil, invalid("The brackets of the parameter %.80q do not match.", key)
	}
	return path, nil
}

// insert puts leaf at path. Empty brackets and repeated keys append to n.items.
// Numbered keys, as in a[0], stay in n.members until convertLists runs.
func (n *node) insert(key string, path []string, leaf *node) error {
	child := n.members[path[0]]
	switch {
	case path[0] == "" || child == nil:
		child = leaf
		if len(path) > 1 {
			child = &node{shape: object}
		}
		if path[0] == "" {
			n.items = append(n.items, child)
		} else {
			n.set(path[0], child)
		}
	case child.shape == scalar && len(path) > 1 && path[1] != "":
		return invalid("The parameter %.80q conflicts with an earlier one: use brackets or JSON, not both.", key)
	case child.shape == scalar:
		child = &node{shape: object, items: []*node{child}}
		n.set(path[0], child)
		fallthrough
	default:
		if len(path) == 1 {
			child.items = append(child.items, leaf)
		}
	}
	if len(path) == 1 {
		return nil
	}
	return child.insert(key, path[1:], leaf)
}

// convertLists turns each object whose keys are all numbers into a list, however
// long or sparse it is.
func (n *node) convertLists() {
	if n.shape != object {
		return
	}
	positions := map[string]int{}
	for _, item := range n.items {
		item.convertLists()
	}
	for _, key := range n.keys {
		n.members[key].convertLists()
		if position, err := strconv.Atoi(key); err == nil {
			positions[key] = position
		}
	}
	if len(positions) < len(n.keys) {
		// The object mixes a[]=x with a[name]=y. Keep the appended items under the key
		// "[]", which the parser then rejects.
		if len(n.items) > 0 {
			n.set("[]", &node{shape: list, items: n.items})
		}
		return
	}
	slices.SortStableFunc(n.keys, func(a, b string) int { return cmp.Compare(positions[a], positions[b]) })
	numbered := make([]*node, len(n.keys))
	for i, key := range n.keys {
		numbered[i] = n.members[key]
	}
	*n = node{shape: list, items: append(numbered, n.items...)}
}
