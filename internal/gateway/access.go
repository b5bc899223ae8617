package gateway

import (
	"context"
	"errors"
	"strings"

	"filedock/internal/assets"
)

// decide asks Directus whether a visitor may read a file, unless it knows already.
//
// Policies only add rights. So if Directus lets an anonymous caller read a file from an
// address that no policy can name, it lets every anonymous caller, and they all share
// that decision. Any other decision is one address's own.
func (g *Gateway) decide(ctx context.Context, s site, id string, v visitor) (decision, error) {
	if v.credentials.isAnonymous() && s.seesAddresses {
		shared, err := g.decideForAnyone(ctx, s, id, v)
		if shared.allowed {
			shared.isPublic = v.headers == nil || g.isPublic(ctx, s, id, v)
			return shared, nil
		} else if errors.Is(err, errDown) {
			return decision{}, err
		}
	}
	login := v.credentials.login()
	q := question{
		key:        joinKey(id, v.origin, v.address.String(), v.headersDigest(), v.credentials.digest()),
		generation: g.generations.of(login.sessions), notAfter: login.expires,
	}
	return g.decisions.get(ctx, q, func(ctx context.Context) (decision, error) { return g.askDirectus(ctx, s, id, v, v.address.String()) })
}

// isPublic reports whether anyone may read the file, from anywhere and with no
// particular header.
func (g *Gateway) isPublic(ctx context.Context, s site, id string, v visitor) bool {
	if !s.seesAddresses {
		return false
	}
	// After an error the answer is only less cacheable.
	shared, _ := g.decideForAnyone(ctx, s, id, visitor{address: v.address, origin: v.origin})
	return shared.allowed
}

func (g *Gateway) decideForAnyone(ctx context.Context, s site, id string, v visitor) (decision, error) {
	headers := v.headersDigest()
	forOrigin := question{key: joinKey(id, v.origin, "", headers), generation: g.generations.ofAnonymous()}
	forAnyOrigin := question{key: joinKey(id, headers), generation: forOrigin.generation, staleFor: g.settings.Gateway.StaleTTL}
	shared, err := g.decisions.getDated(ctx, forOrigin, func(ctx context.Context) (dated[decision], error) {
		asked := g.now()
		answer, err := g.askDirectus(ctx, s, id, v, unnameableAddress(v.address))
		if err == nil {
			g.latestForAnyone.remember(forAnyOrigin, dated[decision]{answer, asked})
		} else if errors.Is(err, errInternal) {
			// Older releases fail on such an address once a public policy is limited by
			// address. That is no refusal: the visitor's own address is tried next.
			err = nil
		}
		return dated[decision]{answer, asked}, err
	})
	if !errors.Is(err, errDown) {
		return shared.value, err
	}

	// The latest decision says whether the file is still public. Only one for this origin
	// has the right CORS headers.
	latest, found := g.latestForAnyone.stale(forAnyOrigin)
	if !found || !latest.value.allowed {
		return decision{}, err
	}
	forOrigin.staleFor = forAnyOrigin.staleFor
	if known, found := g.decisions.stale(forOrigin); found && known.value.allowed {
		return known.value, nil
	}
	return latest.value.forUnknownOrigin(), nil
}

func (g *Gateway) askDirectus(ctx context.Context, s site, id string, v visitor, address string) (decision, error) {
	header, query := g.directus.impersonate(v, address)
	answer, err := g.directus.decide(ctx, s.version, "/assets/"+id+query, header)
	if answer.allowed {
		assets.AddVary(answer.header, g.settings.Gateway.AccessHeaders...)
	}
	return answer, err
}

// joinKey takes parts that have no line break, or a fixed length.
func joinKey(parts ...string) string { return strings.Join(parts, "\n") }
