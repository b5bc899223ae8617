// Package text converts input in other encodings to valid UTF-8, and parses URL
// queries leniently. It must not do I/O or import other Filedock packages.
package text

import (
	"bytes"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// ErrNotUTF8 reports text that is not valid UTF-8 and has no byte-order mark or
// declared charset to identify another encoding.
var ErrNotUTF8 = errors.New("the text is not UTF-8 and names no other charset")

// Decode converts a document that starts with an ASCII character, such as JSON or
// YAML, to UTF-8. A byte-order mark, or the zero bytes that give away UTF-16, take
// precedence over the declared charset, which may be empty.
func Decode(data []byte, charset string) ([]byte, error) {
	source := detect(data)
	if source == nil && charset != "" {
		var err error
		if source, err = htmlindex.Get(charset); err != nil {
			return nil, fmt.Errorf("the charset %q is unknown", charset)
		}
	}
	if source != nil && source != unicode.UTF8 {
		var err error
		if data, err = source.NewDecoder().Bytes(data); err != nil {
			return nil, err
		}
	}
	if !utf8.Valid(data) {
		return nil, ErrNotUTF8
	}
	return bytes.TrimPrefix(data, []byte("\uFEFF")), nil
}

func detect(data []byte) encoding.Encoding {
	start := string(data[:min(len(data), 4)])
	switch {
	case strings.HasPrefix(start, "\uFEFF"):
		return unicode.UTF8
	case start == "\xFF\xFE\x00\x00":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case start == "\x00\x00\xFE\xFF":
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case strings.HasPrefix(start, "\xFF\xFE"), len(start) == 4 && start[1] == 0 && start[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case strings.HasPrefix(start, "\xFE\xFF"), len(start) == 4 && start[0] == 0 && start[2] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// UTF8OrLatin1 returns s if it is UTF-8, and otherwise reads it as
// Windows-1252, the superset of Latin-1 that HTTP headers historically carry.
func UTF8OrLatin1(s string) string {
	if utf8.ValidString(s) {
		return s
	}
	var decoded strings.Builder
	for i := range len(s) {
		decoded.WriteRune(charmap.Windows1252.DecodeByte(s[i]))
	}
	return decoded.String()
}

// Truncate cuts s to at most limit characters.
func Truncate(s string, limit int) string {
	for at := range s {
		if limit == 0 {
			return s[:at]
		}
		limit--
	}
	return s
}

// UnescapeQuery decodes a key or value of a URL's query as a browser would: a
// percent sign that starts no escape stands for itself.
func UnescapeQuery(s string) string {
	decoded, err := url.QueryUnescape(s)
	if err != nil {
		decoded, _ = url.QueryUnescape(EscapeStrayPercents(s))
	}
	return UTF8OrLatin1(decoded)
}

// EscapeStrayPercents escapes each percent sign that starts no escape, as in
// "50% off".
func EscapeStrayPercents(s string) string {
	pieces := strings.Split(s, "%")
	for i, piece := range pieces[1:] {
		if _, err := url.PathUnescape("%" + piece); err != nil {
			pieces[i+1] = "25" + piece
		}
	}
	return strings.Join(pieces, "%")
}

// ParseQuery is [url.ParseQuery] with UnescapeQuery's tolerance, so that no
// parameter is dropped for a semicolon or a stray percent sign.
func ParseQuery(rawQuery string) url.Values {
	values := url.Values{}
	for pair := range strings.SplitSeq(rawQuery, "&") {
		if key, value, _ := strings.Cut(pair, "="); key != "" {
			values.Add(UnescapeQuery(key), UnescapeQuery(value))
		}
	}
	return values
}
