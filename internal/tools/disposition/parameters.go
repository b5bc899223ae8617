package disposition

import (
	"bytes"
	"io"
	"mime"
	"net/url"
	"regexp"
	"strconv"
	"strings"

	"filedock/internal/tools/text"
)

// parameters returns the header's parameters by lower-case name. If one is
// repeated, the first value wins.
func parameters(header string) map[string]string {
	params := map[string]string{}
	for rest := header; ; {
		equals := strings.IndexByte(rest, '=')
		if equals < 0 {
			return params
		}
		key := strings.ToLower(strings.TrimSpace(rest[strings.LastIndexByte(rest[:equals], ';')+1 : equals]))
		var value string
		value, rest = cutValue(strings.TrimLeft(rest[equals+1:], " \t"))
		if _, repeated := params[key]; !repeated {
			params[key] = value
		}
	}
}

// afterValue matches what can follow a closing quote. A quote before anything else
// is part of the value, left unescaped by its sender.
var afterValue = regexp.MustCompile(`^\s*($|[;,]|[\w*-]+=)`)

func cutValue(s string) (value, rest string) {
	if !strings.HasPrefix(s, `"`) {
		value, rest, _ = strings.Cut(s, ";")
		return strings.TrimSpace(value), rest
	}
	quoteAfter := func(i int) bool { return strings.Contains(s[i+1:], `"`) }
	var unquoted strings.Builder
	for i := 1; i < len(s); i++ {
		switch {
		case s[i] == '"' && (!quoteAfter(i) || afterValue.MatchString(s[i+1:])):
			return unquoted.String(), s[i+1:]
		// Browsers do not escape a backslash, and Windows paths are full of them. So
		// one escapes only another backslash, or a quote that is not the last.
		case s[i] == '\\' && i+1 < len(s) && (s[i+1] == '\\' || s[i+1] == '"' && quoteAfter(i+1)):
			i++
		}
		unquoted.WriteByte(s[i])
	}
	return unquoted.String(), ""
}

// extendedFilename reads RFC 8187's filename*=charset'language'percent-encoded-text,
// or the same in RFC 2231's numbered pieces.
func extendedFilename(params map[string]string) (string, bool) {
	value, found := params["filename*"]
	if !found {
		value = joinPieces(params)
	}
	parts := strings.SplitN(value, "'", 3)
	if len(parts) != 3 {
		return "", false
	}
	decoded, err := text.Decode([]byte(unescape(parts[2])), parts[0])
	return string(decoded), err == nil && len(decoded) > 0
}

func joinPieces(params map[string]string) string {
	var joined strings.Builder
	if _, namesCharset := params["filename*0*"]; !namesCharset {
		joined.WriteString("''")
	}
	for i := 0; ; i++ {
		key := "filename*" + strconv.Itoa(i)
		if encoded, found := params[key+"*"]; found {
			joined.WriteString(encoded)
		} else if plain, found := params[key]; found {
			joined.WriteString(url.PathEscape(plain))
		} else {
			return joined.String()
		}
	}
}

// unescape decodes percent-escapes. A percent sign that starts none stands for itself.
func unescape(s string) string {
	// Every percent sign now starts an escape, so this cannot fail.
	unescaped, _ := url.PathUnescape(text.EscapeStrayPercents(s))
	return unescaped
}

// words decodes RFC 2047's =?charset?B?...?= in any charset that browsers know.
var words = mime.WordDecoder{CharsetReader: func(charset string, input io.Reader) (io.Reader, error) {
	data, err := io.ReadAll(input)
	if err == nil {
		data, err = text.Decode(data, charset)
	}
	return bytes.NewReader(data), err
}}
