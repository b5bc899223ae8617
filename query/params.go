package query

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"filedock/internal/tools/jsonerror"
)

// Params holds query parameters in one form, whether they came from a URL or from
// JSON. The zero value has none.
type Params struct {
	values map[string]*node
}

// FromJSON reads parameters from a JSON object, such as a SEARCH body's "query".
func FromJSON(data []byte) (Params, error) {
	root, err := parseJSON("query", data)
	if err != nil || root.shape == null {
		return Params{}, err
	}
	if root.shape != object {
		return Params{}, invalid(`"query" must be an object.`)
	}
	return Params{root.members}, nil
}

// With merges p and override. For a parameter that both have, override wins.
func (p Params) With(override Params) Params {
	merged := make(map[string]*node, len(p.values)+len(override.values))
	maps.Copy(merged, p.values)
	maps.Copy(merged, override.values)
	return Params{merged}
}

// CheckNames rejects unknown parameters. A misspelt "filter" is harmless in a
// read, but would make a delete match more rows.
func (p Params) CheckNames() error {
	for _, name := range slices.Sorted(maps.Keys(p.values)) {
		if !slices.Contains(parameterNames, name) {
			return invalid("%.80q is not a query parameter. There are: %s.", name, strings.Join(parameterNames, ", "))
		}
	}
	return nil
}

// get returns nil for a parameter that is missing, null or blank.
func (p Params) get(name string) *node { return p.values[name].orNil() }

type shape uint8

const (
	null shape = iota
	scalar
	list
	object
)

// node is a parameter's value. A scalar is always text, so that width=5 and
// {"width": 5} cannot come to mean different things.
type node struct {
	shape   shape
	text    string
	items   []*node
	keys    []string
	members map[string]*node
}

func (n *node) orNil() *node {
	if n == nil || n.shape == null || n.shape == scalar && strings.TrimSpace(n.text) == "" {
		return nil
	}
	return n
}

// member returns nil if n is nil or not an object, or if the key is missing, null
// or blank.
func (n *node) member(key string) *node {
	if n == nil {
		return nil
	}
	return n.members[key].orNil()
}

func (n *node) set(key string, value *node) {
	if n.members == nil {
		n.members = map[string]*node{}
	}
	if _, found := n.members[key]; !found {
		n.keys = append(n.keys, key)
	}
	n.members[key] = value
}

// asObject accepts an object or the JSON text of one. It returns nil for nil.
func (n *node) asObject(name string) (*node, error) {
	if n != nil && n.shape == scalar {
		parsed, err := parseJSON(name, []byte(n.text))
		if err != nil {
			return nil, err
		}
		n = parsed.orNil()
	}
	switch {
	case n == nil || n.shape == object:
		return n, nil
	case n.shape == list && len(n.items) == 0:
		// PHP and Lua write an empty object this way.
		return nil, nil
	}
	return nil, invalid("%q must be one object.", name)
}

// asText returns "" for nil.
func (n *node) asText(name string) (string, error) {
	if n == nil {
		return "", nil
	}
	if n.shape != scalar {
		return "", invalid("%q takes one value.", name)
	}
	return strings.TrimSpace(n.text), nil
}

// asNames flattens a list, comma-separated text, or a list of such texts.
func (n *node) asNames(name string) ([]string, error) {
	if n == nil {
		return nil, nil
	}
	items := n.items
	if n.shape != list {
		items = []*node{n}
	}
	var names []string
	for _, item := range items {
		if item.shape != scalar {
			return nil, invalid("%q must be a list of names.", name)
		}
		for _, piece := range splitOutsideParentheses(item.text, ',') {
			if piece != "" {
				names = append(names, piece)
			}
		}
	}
	if len(names) > maxColumns {
		return nil, invalid("%q lists more than %d names.", name, maxColumns)
	}
	return names, nil
}

// splitOutsideParentheses also trims each piece.
func splitOutsideParentheses(s string, separator byte) []string {
	var pieces []string
	depth, start := 0, 0
	for i := range len(s) {
		switch {
		case s[i] == '(':
			depth++
		case s[i] == ')':
			depth--
		case s[i] == separator && depth == 0:
			pieces = append(pieces, strings.TrimSpace(s[start:i]))
			start = i + 1
		}
	}
	return append(pieces, strings.TrimSpace(s[start:]))
}

// jsonReader decodes JSON into nodes. It keeps the order of keys, and counts
// values to enforce maxValues.
type jsonReader struct {
	*json.Decoder
	values int
}

func parseJSON(name string, data []byte) (*node, error) {
	reader := jsonReader{Decoder: json.NewDecoder(bytes.NewReader(data))}
	reader.UseNumber()
	root, err := reader.value(0)
	if err == nil {
		if _, end := reader.Token(); !errors.Is(end, io.EOF) {
			err = errors.New("text follows the value")
		}
	}
	if _, ours := errors.AsType[*Error](err); err != nil && !ours {
		if positioned := jsonerror.Check(data); positioned != nil {
			err = positioned
		}
		err = invalid("%q is not valid JSON: %v.", name, err)
	}
	return root, err
}

func (r *jsonReader) value(depth int) (*node, error) {
	r.values++
	if err := checkSize(depth, r.values); err != nil {
		return nil, err
	}
	token, err := r.Token()
	switch token := token.(type) {
	case json.Delim:
		return r.container(token, depth)
	case string:
		return newScalar(token)
	case json.Number:
		return newScalar(token.String())
	case bool:
		return newScalar(strconv.FormatBool(token))
	default:
		return &node{}, err
	}
}

func (r *jsonReader) container(opening json.Delim, depth int) (*node, error) {
	container := &node{shape: list}
	if opening == '{' {
		container.shape = object
	}
	for r.More() {
		var key string
		if container.shape == object {
			token, err := r.Token()
			if err != nil {
				return nil, err
			}
			key, _ = token.(string)
		}
		child, err := r.value(depth + 1)
		if err != nil {
			return nil, err
		}
		if container.shape == object {
			container.set(key, child)
		} else {
			container.items = append(container.items, child)
		}
	}
	_, err := r.Token()
	return container, err
}

func newScalar(text string) (*node, error) {
	if strings.ContainsRune(text, 0) {
		return nil, invalid("The query holds a NUL character, which no field can contain.")
	}
	return &node{shape: scalar, text: text}, nil
}

func checkSize(depth, values int) error {
	if depth > maxNesting {
		return invalid("The query nests deeper than the limit of %d levels.", maxNesting)
	}
	if values > maxValues {
		return invalid("The query holds more than the limit of %d values.", maxValues)
	}
	return nil
}
