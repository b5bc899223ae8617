package gateway

import (
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"net/url"
	"slices"

	"golang.org/x/sync/errgroup"

	"filedock/internal/config"
	"filedock/internal/imaging"
)

// site is what the gateway needs to know of Directus as a whole.
type site struct {
	version version
	// transforms has Directus's presets and its transform mode.
	transforms *imaging.Parser
	// seesAddresses is false if Directus takes every visitor for the gateway itself.
	seesAddresses bool
}

const settingsFields = "storage_asset_presets,storage_asset_transform"

// assetSettings are those of Directus's settings that concern assets.
type assetSettings struct {
	Presets []map[string]json.RawMessage `json:"storage_asset_presets"`
	Mode    string                       `json:"storage_asset_transform"`
}

func (g *Gateway) currentSite(ctx context.Context) (site, error) {
	q := question{generation: g.generations.ofAnonymous(), staleFor: g.settings.Gateway.StaleTTL}
	return g.site.get(ctx, q, func(ctx context.Context) (site, error) { return g.readSite(ctx, g.directus) })
}

// readSite reads the version each time, since Directus can be upgraded under a running gateway.
func (g *Gateway) readSite(ctx context.Context, d *directus) (s site, err error) {
	var stored assetSettings
	var group errgroup.Group
	group.Go(func() (err error) {
		stored, err = read[assetSettings](ctx, d, "/settings", url.Values{"fields": {settingsFields}})
		return err
	})
	group.Go(func() (err error) {
		s.version, err = d.readVersion(ctx)
		return err
	})
	if err := group.Wait(); err != nil {
		return site{}, err
	}
	if s.seesAddresses, err = g.seesAddresses(ctx, d, s.version); err != nil {
		return site{}, err
	}
	limits := g.settings.Assets.Transforms
	limits.MaxOutputDimension = cmp.Or(limits.MaxOutputDimension, s.version.maxOutputDimension())
	s.transforms, err = stored.parser(limits)
	return s, err
}

// parser leaves out the presets that Filedock cannot render. Their keys are then
// unknown here, so requests for them are forwarded.
func (stored assetSettings) parser(settings config.Transforms) (*imaging.Parser, error) {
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
