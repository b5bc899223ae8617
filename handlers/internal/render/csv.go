package render

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"filedock/models"
	"filedock/query"
)

// csvEncoder flattens relations into dotted columns. Tags and metadata stay as
// JSON in one cell, because the header is written before any row has shown which
// keys they have.
type csvEncoder struct {
	columns []query.Output
	withBOM bool
}

func newCSV(shape []query.Output, withBOM bool) csvEncoder {
	return csvEncoder{flatten("", shape), withBOM}
}

func flatten(prefix string, shape []query.Output) []query.Output {
	var columns []query.Output
	for _, output := range shape {
		output.Key = prefix + output.Key
		if output.Members == nil {
			columns = append(columns, output)
		}
		columns = append(columns, flatten(output.Key+".", output.Members)...)
	}
	return columns
}

func (csvEncoder) ContentType() string { return "text/csv; charset=utf-8" }

func (e csvEncoder) Start(dst []byte) []byte {
	if e.withBOM {
		dst = append(dst, "\uFEFF"...)
	}
	for i, column := range e.columns {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = appendTextCell(dst, column.Key)
	}
	return append(dst, '\n')
}

func (e csvEncoder) Row(dst []byte, _ int, row []query.Value) []byte {
	for i, column := range e.columns {
		if i > 0 {
			dst = append(dst, ',')
		}
		switch value := row[column.Column]; {
		case value.IsNull() && len(e.columns) == 1:
			// Readers skip a blank line, which would lose the row.
			dst = append(dst, `""`...)
		case value.IsNull():
		case strings.HasPrefix(value.Text(), "{"), strings.HasPrefix(value.Text(), "["):
			dst = appendTextCell(dst, value.Text())
		default:
			if cell := valueTree(column.Kind, value); cell.form == quoted {
				dst = appendTextCell(dst, cell.text)
			} else {
				dst = append(dst, cell.text...)
			}
		}
	}
	return append(dst, '\n')
}

func (csvEncoder) End(dst []byte, _ int, _ models.Counts) []byte { return dst }

func appendTextCell(dst []byte, text string) []byte {
	dst = append(dst, '"')
	if looksLikeFormula(text) {
		dst = append(dst, '\'')
	}
	return append(append(dst, strings.ReplaceAll(text, `"`, `""`)...), '"')
}

// looksLikeFormula reports whether a spreadsheet might run text as a formula (CSV
// injection). East Asian editions also accept the full-width forms of = + - and @.
func looksLikeFormula(text string) bool {
	first, _ := utf8.DecodeRuneInString(strings.TrimLeftFunc(text, unicode.IsSpace))
	return strings.ContainsRune("=+-@＝＋－＠", first) || strings.HasPrefix(text, "\t") || strings.HasPrefix(text, "\r")
}
