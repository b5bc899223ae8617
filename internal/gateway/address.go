package gateway

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/hex"
	"net/http"
	"net/netip"
	"sync"
)

// unnameableAddress returns an "obfuscated identifier" (RFC 7239, section 6.3). Unlike
// any real address, no range of a policy contains it. Each visitor has their own, so
// that Directus's rate limiter still tells them apart.
func unnameableAddress(visitor netip.Addr) string { return "_" + hex.EncodeToString(visitor.AsSlice()) }

// addressTest remembers whether one release of Directus reads X-Forwarded-For.
type addressTest struct {
	mu      sync.Mutex
	isDone  bool
	version version
	passed  bool
}

// seesAddresses reports whether Directus decides by the address that the gateway sends.
// If not, it decides by the gateway's own, which a policy for a private range may name.
func (g *Gateway) seesAddresses(ctx context.Context, d *directus, v version) (bool, error) {
	test := &g.addressTest
	test.mu.Lock()
	defer test.mu.Unlock()
	if test.isDone && test.version == v {
		return test.passed, nil
	}
	passed, isConclusive, err := d.tellsAddressesApart(ctx)
	if err != nil {
		return false, err
	}
	if !isConclusive {
		passed = v.trustsProxiesByDefault()
		if configured := g.settings.Gateway.DirectusTrustsProxies; configured != nil {
			passed = *configured
		}
		g.log.InfoContext(ctx, "could not test whether Directus reads X-Forwarded-For, so going by its settings file and its version", "reads", passed)
	}
	if !passed {
		g.log.WarnContext(ctx, "Directus ignores X-Forwarded-For and takes every visitor for the gateway, so a policy that names the gateway's address "+
			"admits everyone. Visitors share no decision and no asset is marked public. "+
			"In Directus's settings, set IP_TRUST_PROXY to the gateway's address (or to loopback), and restart both")
	}
	test.isDone, test.version, test.passed = true, v, passed
	return passed, nil
}

// maxRegistrations is twice Directus's default limit for one address.
const maxRegistrations = 10

// tellsAddressesApart uses the one route that shows, without any right and without
// changing anything, which address Directus sees: it limits attempts to register by
// address. The attempts are empty, so they fail before anything is stored or sent.
func (d *directus) tellsAddressesApart(ctx context.Context) (doesSo, isConclusive bool, err error) {
	isLimited := func(address string) bool {
		var answer reply
		if header := (http.Header{}); err == nil {
			d.setAddress(header, address)
			answer, err = d.askOnce(ctx, http.MethodPost, "/users/register", header)
		}
		return answer.status == http.StatusTooManyRequests
	}
	newAddress := func() string { return "_" + rand.Text() }

	usedUp := newAddress()
	for attempt := 1; !isLimited(usedUp); attempt++ {
		if attempt == maxRegistrations {
			return false, false, err
		}
	}
	// The 429 may have come from the limit on all requests, which the ping waits out.
	if answer, err := d.ping(ctx); err != nil || answer.status != http.StatusOK {
		return false, false, cmp.Or[error](err, statusError(answer.status))
	}
	if isLimited(newAddress()) {
		return false, true, err
	}
	// Had all addresses shared one limit, it could not refuse one between two others.
	doesSo = isLimited(usedUp) && !isLimited(newAddress())
	return doesSo, doesSo, err
}
