package gateway

import (
	"maps"
	"net/http"
	"net/netip"
	"net/url"
)

// visitor is all that Directus's answer about a file can depend on.
type visitor struct {
	credentials credentials
	address     netip.Addr
	// origin decides the CORS headers.
	origin string
	// headers has those of GATEWAY_ACCESS_HEADERS that the request has.
	headers http.Header
}

func (g *Gateway) visitorOf(r *http.Request, query url.Values, address netip.Addr) visitor {
	v := visitor{credentials: credentialsOf(r, query, g.settings.Access.SessionCookie.Name), address: address, origin: r.Header.Get("Origin")}
	for _, name := range g.settings.Gateway.AccessHeaders {
		values := r.Header[name]
		if name == "Host" {
			values = []string{r.Host}
		}
		if len(values) == 0 {
			continue
		}
		if v.headers == nil {
			v.headers = http.Header{}
		}
		v.headers[name] = values
	}
	return v
}

// headersDigest stands for the headers in a key, which it keeps short and free of secrets.
func (v visitor) headersDigest() string {
	if v.headers == nil {
		return ""
	}
	return digestOf(v.headers)
}

// impersonate returns the header and the query string of a question that is asked for
// the visitor, from the given address.
func (d *directus) impersonate(v visitor, address string) (header http.Header, query string) {
	header = http.Header{}
	query = v.credentials.addTo(header)
	maps.Copy(header, v.headers)
	if v.origin != "" {
		header.Set("Origin", v.origin)
	}
	d.setAddress(header, address)
	return header, query
}
