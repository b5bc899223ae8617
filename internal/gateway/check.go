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
	"time"

	"filedock/internal/locations"
	"filedock/internal/tools/retry"
)

// samples is how many of a location's files are looked for. A site may well have a
// few records whose object is gone.
const samples = 10

// startCheck is a gateway whose requests wait out Directus's rate limit, since a
// start has nothing better to do.
type startCheck struct {
	*Gateway
	directus *directus
}

// Check tries the URL, the service token's rights and the storage locations. Its
// error says what to put right.
func (g *Gateway) Check(ctx context.Context) error {
	patient := *g.directus
	patient.onRateLimit = g.waitOutRateLimit
	return startCheck{g, &patient}.run(ctx)
}

func (g *Gateway) waitOutRateLimit(ctx context.Context, answer http.Header) error {
	wait := max(retry.After(answer), time.Second)
	g.log.InfoContext(ctx, "waiting for Directus's rate limit", "wait", wait.String())
	select {
	case <-time.After(wait):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (c startCheck) run(ctx context.Context) error {
	if answer, err := c.directus.ping(ctx); err != nil {
		return fmt.Errorf("DIRECTUS_URL: %w: start Directus, or set the URL to where it listens", err)
	} else if answer.status != http.StatusOK || string(answer.body) != "pong" {
		return fmt.Errorf("DIRECTUS_URL: %s/server/ping answers %d and not \"pong\": set the URL to Directus itself, without /admin", c.directus.base, answer.status)
	}
	if _, err := read[[]record](ctx, c.directus, "/files", url.Values{"fields": {recordFields}, "limit": {"1"}}); err != nil {
		return explainRights(err, "directus_files", recordFields+",tus_id")
	}
	site, err := c.readSite(ctx, c.directus)
	if err != nil {
		return explainRights(err, "directus_settings", settingsFields)
	}
	c.log.InfoContext(ctx, "found Directus", "version", site.version.String())
	for _, location := range c.locations {
		if err := c.checkLocation(ctx, location); err != nil {
			return err
		}
	}
	return c.checkForOtherLocations(ctx)
}

func (d *directus) ping(ctx context.Context) (reply, error) {
	return d.ask(ctx, http.MethodGet, "/server/ping", nil)
}

func explainRights(err error, collection, fields string) error {
	switch {
	case errors.Is(err, errUnauthorized):
		return errors.New("DIRECTUS_TOKEN: Directus does not know it: set it to the static token of an active user")
	case errors.Is(err, errForbidden):
		return fmt.Errorf("DIRECTUS_TOKEN: give its user a policy with All Access to read %s. The gateway needs only the fields %s, "+
			"but Directus 12 without a licence ignores a right that is limited to some fields", collection, fields)
	}
	return fmt.Errorf("read %s: %w", collection, err)
}

func (c startCheck) sample(ctx context.Context, operator, location string) ([]record, error) {
	return read[[]record](ctx, c.directus, "/files", url.Values{
		"fields": {recordFields}, "limit": {strconv.Itoa(samples)}, "filter[storage][" + operator + "]": {location}, "filter[filename_disk][_nnull]": {"true"},
	})
}

// checkLocation passes if it finds one of the location's files, or if it has none.
func (c startCheck) checkLocation(ctx context.Context, location locations.Location) error {
	files, err := c.sample(ctx, "_eq", location.Name)
	if err != nil {
		return explainRights(err, "directus_files", recordFields)
	}
	for _, file := range files {
		if _, err = c.describe(ctx, file); err == nil {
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
func (c startCheck) checkForOtherLocations(ctx context.Context) error {
	known := make([]string, len(c.locations))
	for i, location := range c.locations {
		known[i] = location.Name
	}
	// No location's name has a space, so this entry only keeps the list from being empty.
	others, err := c.sample(ctx, "_nin", strings.Join(append(known, "no location"), ","))
	if err != nil || len(others) == 0 {
		return err
	}
	if name := others[0].Storage; !slices.Contains(c.settings.Gateway.ForeignLocations, name) {
		if served, err := c.sample(ctx, "_in", strings.Join(append(known, "no location"), ",")); err != nil || len(served) == 0 {
			return errors.Join(err, fmt.Errorf("STORAGE_LOCATIONS: it does not list %q, where Directus keeps its files: give --config the .env of Directus", name))
		}
	}
	c.log.WarnContext(ctx, "files in a location that the gateway cannot read are forwarded", "location", others[0].Storage)
	return nil
}
