package gateway

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"filedock/internal/locations"
)

// samples is how many of a location's files are looked for. A site may well have a
// few records whose object is gone.
const samples = 10

// Check tries the URL, the service token's rights and the storage locations. Its
// error says what to put right.
func (g *Gateway) Check(ctx context.Context) error {
	if status, _, body, err := g.directus.ask(ctx, http.MethodGet, "/server/ping", http.Header{}); err != nil {
		return fmt.Errorf("DIRECTUS_URL: %w: start Directus, or set the URL to where it listens", err)
	} else if status != http.StatusOK || string(body) != "pong" {
		return fmt.Errorf("DIRECTUS_URL: %s/server/ping answers %d and not \"pong\": set the URL to Directus itself, without /admin", g.directus.base, status)
	}
	if _, err := read[[]record](ctx, g.directus, "/files", url.Values{"fields": {recordFields}, "limit": {"1"}}); err != nil {
		return explainRights(err, "directus_files, with the fields "+recordFields+" and tus_id")
	}
	if _, err := g.readTransforms(ctx); err != nil {
		return explainRights(err, "directus_settings, with the fields "+settingsFields)
	}
	switch seesAll, isLimited, err := g.directus.readPolicies(ctx); {
	case err != nil:
		return explainRights(err, "directus_policies")
	case !seesAll:
		g.log.WarnContext(ctx, "visitors cannot share decisions, since DIRECTUS_TOKEN cannot see whether a policy is limited by address: "+
			"let it read all of directus_policies, with the fields id and ip_access")
	case isLimited:
		g.log.InfoContext(ctx, "a policy is limited by address, so each address gets its own decisions")
	}
	for _, location := range g.locations {
		if err := g.checkLocation(ctx, location); err != nil {
			return err
		}
	}
	return g.checkForOtherLocations(ctx)
}

func explainRights(err error, needed string) error {
	switch {
	case errors.Is(err, statusError(http.StatusUnauthorized)):
		return errors.New("DIRECTUS_TOKEN: Directus does not know it: set it to the static token of an active user")
	case errors.Is(err, statusError(http.StatusForbidden)):
		return fmt.Errorf("DIRECTUS_TOKEN: give its user a policy that may read %s", needed)
	}
	return fmt.Errorf("read %s: %w", needed, err)
}

func (g *Gateway) sample(ctx context.Context, operator, location string) ([]record, error) {
	return read[[]record](ctx, g.directus, "/files", url.Values{
		"fields": {recordFields}, "limit": {strconv.Itoa(samples)}, "filter[storage][" + operator + "]": {location}, "filter[filename_disk][_nnull]": {"true"},
	})
}

// checkLocation passes if it finds one of the location's files, or if it has none.
func (g *Gateway) checkLocation(ctx context.Context, location locations.Location) error {
	files, err := g.sample(ctx, "_eq", location.Name)
	if err != nil {
		return explainRights(err, "directus_files")
	}
	for _, file := range files {
		if _, err = g.describe(ctx, file); err == nil {
			return nil
		}
	}
	if err != nil {
		return fmt.Errorf("the storage location %q: none of its first %d files is in %s, such as %s: "+
			"give --config the .env of Directus, or set the location's STORAGE_* variables (ROOT, BUCKET, keys) as Directus has them: %w",
			location.Name, len(files), location.Address, files[0].FilenameDisk, err)
	}
	return nil
}

// checkForOtherLocations reports the files that the gateway will have to forward.
func (g *Gateway) checkForOtherLocations(ctx context.Context) error {
	known := make([]string, len(g.locations))
	for i, location := range g.locations {
		known[i] = location.Name
	}
	// No location's name has a space, so this entry only keeps the list from being empty.
	others, err := g.sample(ctx, "_nin", strings.Join(append(known, "no location"), ","))
	if err != nil || len(others) == 0 {
		return err
	}
	if name := others[0].Storage; !slices.Contains(g.settings.Gateway.ForeignLocations, name) {
		if served, err := g.sample(ctx, "_in", strings.Join(append(known, "no location"), ",")); err != nil || len(served) == 0 {
			return errors.Join(err, fmt.Errorf("STORAGE_LOCATIONS: it does not list %q, where Directus keeps its files: give --config the .env of Directus", name))
		}
	}
	g.log.WarnContext(ctx, "files in a location that the gateway cannot read are forwarded", "location", others[0].Storage)
	return nil
}
