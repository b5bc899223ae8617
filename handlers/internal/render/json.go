package render

import (
	"math"
	"strconv"

	"filedock/internal/tools/timestamp"
	"filedock/models"
	"filedock/query"
)

// jsonEncoder is written by hand because it is on every request's path, and
// the shape is known before the first row.
type jsonEncoder struct {
	shape  []query.Output
	single bool
	// bare leaves out the {"data": ...} envelope.
	bare bool
}

func (jsonEncoder) ContentType() string { return "application/json; charset=utf-8" }

func (e jsonEncoder) Start(dst []byte) []byte {
	if !e.bare {
		dst = append(dst, `{"data":`...)
	}
	if !e.single {
		dst = append(dst, '[')
	}
	return dst
}

func (e jsonEncoder) Row(dst []byte, index int, row []query.Value) []byte {
	if index > 0 {
		dst = append(dst, ',')
	}
	return appendObject(dst, e.shape, row)
}

func (e jsonEncoder) End(dst []byte, _ int, counts models.Counts) []byte {
	if !e.single {
		dst = append(dst, ']')
	}
	if e.bare {
		return dst
	}
	opening := `,"meta":{`
	if counts.Total.Valid {
		dst = strconv.AppendInt(append(dst, opening+`"total_count":`...), counts.Total.V, 10)
		opening = ","
	}
	if counts.Filtered.Valid {
		dst = strconv.AppendInt(append(dst, opening+`"filter_count":`...), counts.Filtered.V, 10)
	}
	if counts.Total.Valid || counts.Filtered.Valid {
		dst = append(dst, '}')
	}
	return append(dst, '}')
}

func appendObject(dst []byte, members []query.Output, row []query.Value) []byte {
	dst = append(dst, '{')
	for i := range members {
		m := &members[i]
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = append(appendString(dst, m.Key), ':')
		switch {
		case isNull(*m, row):
			dst = append(dst, "null"...)
		case m.Members != nil:
			dst = appendObject(dst, m.Members, row)
		default:
			dst = appendValue(dst, m.Kind, row[m.Column])
		}
	}
	return append(dst, '}')
}

// appendValue appends a value that is not null, as JSON.
func appendValue(dst []byte, kind query.Kind, value query.Value) []byte {
	switch kind {
	case query.Integer, query.Number:
		float, isFloat := value.Float()
		if !isFloat {
			return strconv.AppendInt(dst, value.Int(), 10)
		} else if math.IsInf(float, 0) {
			return append(dst, "null"...)
		}
		return strconv.AppendFloat(dst, float, 'f', -1, 64)
	case query.Boolean:
		return strconv.AppendBool(dst, value.Int() != 0)
	case query.Time:
		return append(timestamp.Append(append(dst, '"'), value.Int()), '"')
	case query.Tags, query.JSON:
		return append(dst, value.Text()...)
	default:
		return appendString(dst, value.Text())
	}
}

// appendString appends s as a JSON string. It does not validate UTF-8, since all
// stored text is valid.
func appendString(dst []byte, s string) []byte {
	const hex = "0123456789abcdef"
	dst = append(dst, '"')
	start := 0
	for i := range len(s) {
		b := s[i]
		if b >= ' ' && b != '"' && b != '\\' {
			continue
		}
		dst = append(dst, s[start:i]...)
		start = i + 1
		switch {
		case b == '\n':
			dst = append(dst, `\n`...)
		case b < ' ':
			dst = append(dst, '\\', 'u', '0', '0', hex[b>>4], hex[b&15])
		default:
			dst = append(dst, '\\', b)
		}
	}
	return append(append(dst, s[start:]...), '"')
}
