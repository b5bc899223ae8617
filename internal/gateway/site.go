package gateway

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"net/http"
	"net/url"
	"slices"

	"golang.org/x/sync/errgroup"

	"filedock/internal/imaging"
)

// site is what the gateway needs of Directus's settings and policies.
type site struct {
	// transforms has Directus's presets and its transform mode.
	transforms *imaging.Parser
	// limitsByAddress is set if a policy is limited to some addresses, or if the
	// service token cannot see whether one is.
	limitsByAddress bool
}

const settingsFields = "storage_asset_presets,storage_asset_transform"

func (g *Gateway) currentSite(ctx context.Context) (site, error) {
	q := question{generation: g.generations.ofAnonymous(), staleFor: g.settings.Gateway.StaleTTL}
	return g.site.get(ctx, q, func(ctx context.Context) (s site, err error) {
		var group errgroup.Group
		group.Go(func() (err error) {
			s.transforms, err = g.readTransforms(ctx)
			return err
		})
		group.Go(func() error {
			seesAll, isLimited, err := g.directus.readPolicies(ctx)
			s.limitsByAddress = isLimited || !seesAll
			return err
		})
		return s, group.Wait()
	})
}

// readTransforms leaves out the presets that Filedock cannot render. Their keys are
// then unknown here, so requests for them are forwarded.
func (g *Gateway) readTransforms(ctx context.Context) (*imaging.Parser, error) {
	stored, err := read[struct {
		Presets []map[string]json.RawMessage `json:"storage_asset_presets"`
		Mode    string                       `json:"storage_asset_transform"`
	}](ctx, g.directus, "/settings", url.Values{"fields": {settingsFields}})
	if err != nil {
		return nil, err
	}
	settings := g.settings.Assets.Transforms
	settings.Mode = cmp.Or(stored.Mode, "all")
	usable := map[string]map[string]json.RawMessage{}
	// Of two presets with one key, the first counts.
	for _, preset := range slices.Backward(stored.Presets) {
		var key string
		if json.Unmarshal(preset["key"], &key) != nil {
			continue
		}
		// The Data Studio stores null for a box that was left blank.
		maps.DeleteFunc(preset, func(name string, value json.RawMessage) bool {
			return name == "key" || string(value) == "null" || string(value) == `""`
		})
		delete(usable, key)
		settings.Presets = map[string]map[string]json.RawMessage{key: preset}
		if _, err := imaging.NewParser(settings); err == nil {
			usable[key] = preset
		}
	}
	settings.Presets = usable
	return imaging.NewParser(settings)
}

// readPolicies reports whether the service token sees every policy, and whether one
// of them is limited by address.
func (d *directus) readPolicies(ctx context.Context) (seesAll, isLimited bool, err error) {
	rights, err := read[map[string]map[string]struct{ Access string }](ctx, d, "/permissions/me", url.Values{})
	if err != nil || rights["directus_policies"]["read"].Access != "full" {
		return false, false, unlessRefused(err)
	}
	policies, err := read[[]struct {
		Addresses json.RawMessage `json:"ip_access"`
	}](ctx, d, "/policies", url.Values{"fields": {"ip_access"}, "filter[ip_access][_nnull]": {"true"}, "limit": {"-1"}})
	if err != nil {
		return false, false, unlessRefused(err)
	}
	for _, policy := range policies {
		if !slices.Contains([]string{"null", "[]", `""`}, string(policy.Addresses)) {
			return true, true, nil
		}
	}
	return true, false, nil
}

// unlessRefused drops the error of a route that the token may not use, or that this
// release of Directus does not have.
func unlessRefused(err error) error {
	if errors.Is(err, statusError(http.StatusForbidden)) || errors.Is(err, statusError(http.StatusNotFound)) {
		return nil
	}
	return err
}
