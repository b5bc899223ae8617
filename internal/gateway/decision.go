package gateway

import (
	"cmp"
	"context"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"filedock/internal/tools/disposition"
)

// decision is Directus's answer to a visitor's HEAD of an asset.
type decision struct {
	allowed bool
	// isPublic is set if a shared cache may keep the asset. Directus's own Cache-Control
	// cannot tell: it says "public" to share tokens, and to an address that a policy names.
	isPublic bool
	// filename and contentType are as Directus shows them to this visitor, who may not
	// be allowed to read the record's own.
	filename, contentType string
	// size is -1 if Directus did not give it.
	size     int64
	modified time.Time
	maxAge   time.Duration
	// header has the CORS and security headers, which the gateway sends too.
	header http.Header
}

// decide sends no transformation, which Directus would render even for a HEAD.
func (d *directus) decide(ctx context.Context, v version, target string, header http.Header) (decision, error) {
	method := http.MethodHead
	if v.mayLeakOnHead() {
		method = http.MethodGet
		header.Set("Range", "bytes=0-1")
	}
	answer, err := d.ask(ctx, method, target, header)
	switch {
	case err != nil:
		return decision{}, err
	case answer.status == http.StatusTooManyRequests || answer.status >= http.StatusInternalServerError:
		return decision{}, statusError(answer.status)
	// An answer that sets a cookie belongs to one request, so Directus must give it.
	case answer.status != http.StatusOK && answer.status != http.StatusPartialContent || answer.header.Get("Set-Cookie") != "":
		return decision{}, nil
	}
	return allowedBy(answer.header), nil
}

var (
	maxAgeDirective = regexp.MustCompile(`\bmax-age=(\d{1,9})\b`)
	copiedHeader    = regexp.MustCompile(`^(Access-Control-|Cross-Origin-|Content-Security-Policy|Strict-Transport-Security$|Vary$|X-Frame-Options$|X-Robots-Tag$)`)
)

func allowedBy(answer http.Header) decision {
	d := decision{
		allowed: true, size: -1, contentType: answer.Get("Content-Type"), header: http.Header{},
		filename: strings.Clone(disposition.ParsePart(answer.Get("Content-Disposition")).Filename),
	}
	_, total, _ := strings.Cut(answer.Get("Content-Range"), "/")
	if size, err := strconv.ParseInt(cmp.Or(total, answer.Get("Content-Length")), 10, 64); err == nil {
		d.size = size
	}
	// Without a date, none is sent.
	d.modified, _ = http.ParseTime(answer.Get("Last-Modified"))
	if match := maxAgeDirective.FindStringSubmatch(answer.Get("Cache-Control")); match != nil {
		// The pattern allows only digits.
		seconds, _ := strconv.Atoi(match[1])
		d.maxAge = time.Duration(seconds) * time.Second
	}
	for name, values := range answer {
		if copiedHeader.MatchString(name) {
			d.header[name] = slices.Clip(values)
		}
	}
	return d
}

// forUnknownOrigin drops the CORS headers that were meant for another origin. No cache
// may keep the answer, since Directus might have allowed this origin too.
func (d decision) forUnknownOrigin() decision {
	d.header, d.maxAge = d.header.Clone(), 0
	if d.header.Get("Access-Control-Allow-Origin") != "*" {
		maps.DeleteFunc(d.header, func(name string, _ []string) bool { return strings.HasPrefix(name, "Access-Control-") })
	}
	return d
}
