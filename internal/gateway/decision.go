package gateway

import (
	"context"
	"net/http"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"filedock/internal/disposition"
)

// visitor is all that Directus's answer about a file can depend on.
type visitor struct {
	credentials credentials
	address     netip.Addr
	// origin decides the CORS headers.
	origin string
}

// stranger is an anonymous visitor from an address that no policy would name: it is
// reserved for documentation (RFC 5737). It is only ever written in a header.
var stranger = visitor{address: netip.MustParseAddr("192.0.2.1")}

// decision is Directus's answer to a visitor's HEAD of an asset.
type decision struct {
	allowed bool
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

// decide asks Directus whether a visitor may read a file, unless it knows already.
// mayBeStale lets an expired decision stand in while Directus is down.
func (g *Gateway) decide(ctx context.Context, id string, v visitor, limitsByAddress, mayBeStale bool) (decision, error) {
	key := id + "\n" + v.origin + "\n"
	// Without the address, all anonymous visitors share one decision.
	if limitsByAddress {
		key += v.address.String()
	}
	q := question{key: key + "\n" + v.credentials.digest(), generation: g.generations.ofAnonymous(), notAfter: v.credentials.expiry()}
	if mayBeStale {
		q.staleFor = g.settings.Gateway.StaleTTL
	}
	if !v.credentials.isAnonymous() {
		q.generation = g.generations.ofSignedIn()
	}
	return g.decisions.get(ctx, q, func(ctx context.Context) (decision, error) { return g.directus.decide(ctx, id, v) })
}

// decide sends no transformation, which Directus would render even for a HEAD.
func (d *directus) decide(ctx context.Context, id string, v visitor) (decision, error) {
	header := http.Header{}
	d.setAddress(header, v.address)
	if v.origin != "" {
		header.Set("Origin", v.origin)
	}
	status, answer, _, err := d.ask(ctx, http.MethodHead, "/assets/"+id+v.credentials.addTo(header), header)
	switch {
	case err != nil:
		return decision{}, err
	case status == http.StatusTooManyRequests || status >= http.StatusInternalServerError:
		return decision{}, statusError(status)
	// An answer that sets a cookie belongs to one request, so Directus must give it.
	case status != http.StatusOK || answer.Get("Set-Cookie") != "":
		return decision{}, nil
	}
	return allowedBy(answer), nil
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
	if size, err := strconv.ParseInt(answer.Get("Content-Length"), 10, 64); err == nil {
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

// isPublic reports whether, if the visitor may read the file, anyone may.
// Directus's own Cache-Control cannot tell: it says "public" to share tokens too.
func (g *Gateway) isPublic(ctx context.Context, id string, v visitor, limitsByAddress bool) bool {
	if !v.credentials.isAnonymous() || !limitsByAddress {
		return v.credentials.isAnonymous()
	}
	// After an error the answer is only less cacheable.
	forAnyone, _ := g.decide(ctx, id, stranger, true, true)
	return forAnyone.allowed
}
