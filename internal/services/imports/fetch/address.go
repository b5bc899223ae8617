package fetch

import (
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"

	"filedock/internal/tools/text"
)

var (
	schemePrefix = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9+.-]*:`)
	lineBreaks   = strings.NewReplacer("\t", "", "\n", "", "\r", "")
)

// resolve reads a URL as a browser does, where [url.Parse] would refuse it or send
// it differently: with spaces, raw non-ASCII text, stray percent signs, backslashes,
// or too many or too few slashes. base is empty for the first URL of an import.
func resolve(base *url.URL, written string) (*url.URL, error) {
	written, _, _ = strings.Cut(lineBreaks.Replace(strings.TrimSpace(written)), "#")
	rest, query, hasQuery := strings.Cut(written, "?")
	scheme := strings.ToLower(schemePrefix.FindString(rest))
	rest = escape(text.EscapeStrayPercents(strings.ReplaceAll(rest[len(scheme):], `\`, "/")), "\"<>^`{|}")
	switch isWeb := scheme == "http:" || scheme == "https:"; {
	case scheme != "" && !isWeb:
		rest = scheme + rest
	case strings.HasPrefix(rest, "//"), isWeb && scheme != base.Scheme+":":
		rest = scheme + "//" + strings.TrimLeft(rest, "/")
	case rest != "" && rest[0] != '/':
		rest = "./" + rest // so that a colon in it is not taken for a scheme's
	}
	if hasQuery {
		rest += "?" + escape(query, `"<>`)
	}
	return base.Parse(rest)
}

// escape percent-encodes spaces, control characters, non-ASCII bytes and the
// characters in also. It leaves existing escapes alone, since a signature may cover them.
func escape(s, also string) string {
	var escaped strings.Builder
	for _, b := range []byte(s) {
		if b <= ' ' || b > '~' || strings.IndexByte(also, b) >= 0 {
			fmt.Fprintf(&escaped, "%%%02X", b)
		} else {
			escaped.WriteByte(b)
		}
	}
	return escaped.String()
}

// lenientRedirects rewrites each Location header in a form that [http.Client] can follow.
type lenientRedirects struct{ http.RoundTripper }

func (l lenientRedirects) RoundTrip(request *http.Request) (*http.Response, error) {
	response, err := l.RoundTripper.RoundTrip(request)
	if err != nil {
		return nil, err
	}
	if location := response.Header.Get("Location"); location != "" {
		if target, err := resolve(request.URL, location); err == nil {
			response.Header.Set("Location", target.String())
		}
	}
	return response, nil
}
