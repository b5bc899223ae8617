package payload

import (
	"cmp"

	"filedock/internal/tools/mediatype"
	"filedock/query"
)

// WithCharsetOf returns a file's fields with a charset, unless the client sent that
// field. It comes from the "type" field, or else from the Content-Type of the bytes.
func (i Item) WithCharsetOf(contentType, filename string) Item {
	filename = cmp.Or(i.Text("filename_download"), filename)
	charset := cmp.Or(mediatype.Charset(i.Text("type"), filename), mediatype.Charset(contentType, filename))
	if charset == "" || i.Has("charset") {
		return i
	}
	i = i.Clone()
	i.Values["charset"] = query.TextValue(charset)
	return i
}
