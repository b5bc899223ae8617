// Package render encodes query results as the API's JSON or as an export, one row
// at a time. It only appends to buffers, and must not run queries or write
// responses.
package render

import (
	"filedock/models"
	"filedock/query"
)

// Encoder appends the parts of one result to a buffer.
type Encoder interface {
	ContentType() string
	Start(dst []byte) []byte
	// Row appends the row at index, counted from 0.
	Row(dst []byte, index int, row []query.Value) []byte
	End(dst []byte, rows int, counts models.Counts) []byte
}

// New returns the encoder that q asks for. With single, the result is one
// object rather than a list.
func New(q *query.Query, single bool) Encoder {
	switch q.Export() {
	case "csv", "csv_utf8":
		return newCSV(q.Shape(), q.Export() == "csv_utf8")
	case "xml":
		return xmlEncoder{q.Shape(), single}
	case "yaml":
		return yamlEncoder{q.Shape(), single}
	default:
		return jsonEncoder{shape: q.Shape(), single: single, bare: q.Export() == "json"}
	}
}

func isNull(output query.Output, row []query.Value) bool {
	return output.Column >= 0 && row[output.Column].IsNull()
}
