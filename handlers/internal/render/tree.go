package render

import (
	"bytes"
	"encoding/json"
	"fmt"

	"filedock/query"
)

// form is the JSON type of a tree node.
type form uint8

const (
	literal form = iota // null, a number or a boolean
	quoted
	list
	object
)

// tree is a JSON value that keeps the order of its keys. The XML and YAML encoders
// use it to write tags and metadata as nested structures.
type tree struct {
	key      string
	form     form
	text     string
	children []tree
}

var null = tree{text: "null"}

func rowTree(shape []query.Output, row []query.Value) tree {
	children := make([]tree, len(shape))
	for i, output := range shape {
		switch {
		case isNull(output, row):
			children[i] = null
		case output.Members != nil:
			children[i] = rowTree(output.Members, row)
		default:
			children[i] = valueTree(output.Kind, row[output.Column])
		}
		children[i].key = output.Key
	}
	return tree{form: object, children: children}
}

func valueTree(kind query.Kind, value query.Value) tree {
	switch kind {
	case query.Text, query.UUID:
		return tree{form: quoted, text: value.Text()}
	case query.Integer, query.Number, query.Boolean:
		return tree{text: string(appendValue(nil, kind, value))}
	default:
		decoder := json.NewDecoder(bytes.NewReader(appendValue(nil, kind, value)))
		decoder.UseNumber()
		return readTree(decoder)
	}
}

// readTree reads one JSON value. It ignores errors, because the JSON was validated
// when it was stored.
func readTree(decoder *json.Decoder) tree {
	token, _ := decoder.Token()
	switch token := token.(type) {
	case nil:
		return null
	case string:
		return tree{form: quoted, text: token}
	case json.Delim:
		container := tree{form: list}
		if token == '{' {
			container.form = object
		}
		for start := int64(-1); decoder.More() && decoder.InputOffset() > start; {
			start = decoder.InputOffset()
			var key string
			if container.form == object {
				key = readTree(decoder).text
			}
			child := readTree(decoder)
			child.key = key
			container.children = append(container.children, child)
		}
		_, _ = decoder.Token()
		return container
	default:
		return tree{text: fmt.Sprint(token)}
	}
}
