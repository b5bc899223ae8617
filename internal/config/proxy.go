package config

import (
	"fmt"
	"strings"

	"filedock/internal/tools/clientip"
)

const maxProxyHops = 100

func (r *reader) proxyTrust() clientip.Trust {
	trust := clientip.Trust{Header: one(r, "IP_CUSTOM_HEADER", "", trimmed)}
	// Directus users write false for no header.
	if strings.EqualFold(trust.Header, "false") {
		trust.Header = ""
	}
	entries := list(r, "IP_TRUST_PROXY", "false", trustEntry)
	for _, entry := range entries {
		if len(entries) > 1 && entry.Hops > 0 {
			r.errs = append(r.errs, fmt.Errorf("%s: true or a number of proxies must be the only entry", r.origin("IP_TRUST_PROXY")))
			break
		}
		trust.Hops, trust.Proxies = entry.Hops, append(trust.Proxies, entry.Proxies...)
	}
	return trust
}

// trustEntry takes true as one proxy. Trusting every entry of X-Forwarded-For would
// let a client choose its own address.
func trustEntry(written string) (clientip.Trust, error) {
	if hops, err := integer(0, maxProxyHops)(written); err == nil {
		return clientip.Trust{Hops: hops}, nil
	}
	if isTrusted, err := boolean(written); err == nil {
		if isTrusted {
			return clientip.Trust{Hops: 1}, nil
		}
		return clientip.Trust{}, nil
	}
	proxies, err := clientip.ParseProxies(written)
	if err != nil {
		err = fmt.Errorf("%w; or true, false or a number of proxies up to %d", err, maxProxyHops)
	}
	return clientip.Trust{Proxies: proxies}, err
}
