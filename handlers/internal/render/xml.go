package render

import (
	"bytes"
	"encoding/xml"
	"strings"

	"filedock/models"
	"filedock/query"
)

// xmlEncoder follows Directus: the root and each row are <data>, a list repeats
// its element, and null is the word null.
type xmlEncoder struct {
	shape  []query.Output
	single bool
}

func (xmlEncoder) ContentType() string { return "text/xml; charset=utf-8" }

func (e xmlEncoder) Start(dst []byte) []byte {
	dst = append(dst, xml.Header...)
	if !e.single {
		dst = append(dst, "<data>\n"...)
	}
	return dst
}

func (e xmlEncoder) Row(dst []byte, _ int, row []query.Value) []byte {
	out, indent := bytes.NewBuffer(dst), "    "
	if e.single {
		indent = ""
	}
	writeElement(out, indent, "data", rowTree(e.shape, row))
	return out.Bytes()
}

func (e xmlEncoder) End(dst []byte, _ int, _ models.Counts) []byte {
	if e.single {
		return dst
	}
	return append(dst, "</data>\n"...)
}

func writeElement(out *bytes.Buffer, indent, name string, value tree) {
	if value.form == list {
		for _, item := range value.children {
			writeElement(out, indent, name, item)
		}
		return
	}
	out.WriteString(indent + "<" + name + ">")
	if len(value.children) > 0 {
		out.WriteByte('\n')
		for _, child := range value.children {
			writeElement(out, indent+"    ", elementName(child.key), child)
		}
		out.WriteString(indent)
	}
	// Writing to a bytes.Buffer cannot fail.
	_ = xml.EscapeText(out, []byte(value.text))
	out.WriteString("</" + name + ">\n")
}

// elementName turns key, which can come from a user, into a name that every XML
// parser accepts.
func elementName(key string) string {
	name := strings.Map(func(r rune) rune {
		if r >= 'a' && r <= 'z' || r >= 'A' && r <= 'Z' || r >= '0' && r <= '9' || r == '-' || r == '.' {
			return r
		}
		return '_'
	}, key)
	if name == "" || name[0] < 'A' {
		return "_" + name
	}
	return name
}
