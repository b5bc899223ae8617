package render

import (
	"regexp"
	"strconv"
	"strings"

	"filedock/models"
	"filedock/query"
)

// yamlEncoder quotes every string, so that none is read as a date, a number or a
// boolean. Every escape that strconv.Quote writes is also valid in YAML.
type yamlEncoder struct {
	shape  []query.Output
	single bool
}

func (yamlEncoder) ContentType() string { return "text/yaml; charset=utf-8" }

func (yamlEncoder) Start(dst []byte) []byte { return dst }

func (e yamlEncoder) Row(dst []byte, _ int, row []query.Value) []byte {
	value := rowTree(e.shape, row)
	if !e.single {
		value = tree{form: list, children: []tree{value}}
	}
	return appendYAML(dst, "", value)
}

func (yamlEncoder) End(dst []byte, rows int, _ models.Counts) []byte {
	if rows == 0 {
		return append(dst, "[]\n"...)
	}
	return dst
}

// appendYAML appends value. The caller has already indented the current line;
// indent is for the lines that follow.
func appendYAML(dst []byte, indent string, value tree) []byte {
	switch {
	case value.form == quoted:
		return append(strconv.AppendQuote(dst, value.text), '\n')
	case value.form == literal:
		return append(append(dst, value.text...), '\n')
	case len(value.children) == 0 && value.form == list:
		return append(dst, "[]\n"...)
	case len(value.children) == 0:
		return append(dst, "{}\n"...)
	}
	for i, child := range value.children {
		if i > 0 {
			dst = append(dst, indent...)
		}
		switch {
		case value.form == list:
			dst = append(dst, "- "...)
		case len(child.children) > 0:
			dst = append(appendYAMLKey(dst, indent, child.key), ":\n  "+indent...)
		default:
			dst = append(appendYAMLKey(dst, indent, child.key), ": "...)
		}
		dst = appendYAML(dst, indent+"  ", child)
	}
	return dst
}

var (
	plainKey    = regexp.MustCompile(`^[A-Za-z_]\w*$`)
	reservedKey = regexp.MustCompile(`^(y|n|yes|no|on|off|true|false|null)$`)
)

// YAML limits an implicit key to 1,024 characters. A key longer than
// maxImplicitKey is written in the explicit "? key" form.
const maxImplicitKey = 1000

func appendYAMLKey(dst []byte, indent, key string) []byte {
	if !plainKey.MatchString(key) || reservedKey.MatchString(strings.ToLower(key)) {
		key = strconv.Quote(key)
	}
	if len(key) > maxImplicitKey {
		key = "? " + key + "\n" + indent
	}
	return append(dst, key...)
}
