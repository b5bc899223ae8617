package config

import (
	"cmp"
	"errors"
	"math"
	"net/http"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"golang.org/x/net/http/httpguts"
)

// Gateway holds the settings of the gateway command.
type Gateway struct {
	DirectusURL, DirectusToken string
	// AccessTTL is how long Directus's answers are remembered. StaleTTL is how much
	// longer those about public files are used while Directus is down.
	AccessTTL, StaleTTL time.Duration
	// AccessHeaders names the request headers that Directus needs to decide access,
	// besides the credentials, the address and Origin.
	AccessHeaders []string
	// Fill turns on filling in the sizes and durations of uploads.
	Fill bool
	// DirectusTrustsProxies is what Directus's own file says of IP_TRUST_PROXY, or nil.
	DirectusTrustsProxies *bool
	// ForeignLocations names the locations whose driver Filedock does not have.
	ForeignLocations []string
}

func (r *reader) gateway() Gateway {
	return Gateway{
		DirectusURL:   one(r, "DIRECTUS_URL", "", trimmed),
		DirectusToken: one(r, "DIRECTUS_TOKEN", "", trimmed),
		AccessTTL:     one(r, "GATEWAY_ACCESS_TTL", "30s", duration),
		StaleTTL:      one(r, "GATEWAY_STALE_TTL", "0", duration),
		AccessHeaders: list(r, "GATEWAY_ACCESS_HEADERS", "", accessHeader),
		Fill:          one(r, "GATEWAY_FILL", "false", boolean),
	}
}

// reservedHeader matches the headers that the gateway fills in itself, and those that
// would change what Directus answers rather than whom.
var reservedHeader = regexp.MustCompile(
	`^(Authorization|Origin|X-Forwarded-For|Range|If-.*|Content-.*|Accept-Encoding|Connection|Keep-Alive|Expect|Te|Trailer|Transfer-Encoding|Upgrade)$`)

func accessHeader(written string) (string, error) {
	name := http.CanonicalHeaderKey(written)
	switch {
	case !httpguts.ValidHeaderFieldName(name):
		return "", errors.New("want the name of a header, such as Referer")
	case reservedHeader.MatchString(name):
		return "", errors.New("leave it out: the gateway decides what it sends in this header")
	}
	return name, nil
}

// LoadGateway is [Load] for the gateway. It reads only the settings that the gateway
// uses, so the rest of a Directus's .env, such as DB_CLIENT=mysql, cannot stop it.
// Storage settings have Directus's defaults.
func LoadGateway(path string, getenv func(string) string) (Config, error) {
	file, path, err := findFile(path, getenv, readGatewayFile)
	if err != nil {
		return Config{}, err
	}
	r := newReader(getenv, file)
	r.castsFileContents = true
	// A dotenv file is Directus's, and these say where Directus itself listens.
	delete(r.dotenv, "HOST")
	delete(r.dotenv, "PORT")
	loaded := Config{File: path, Log: r.logging(), Gateway: r.gateway(), DiskCache: r.diskCache()}
	if written := plainValue(file.variables["IP_TRUST_PROXY"].text); written != "" {
		// Anything but a boolean names the proxies to trust.
		isTrusted, err := boolean(written)
		loaded.Gateway.DirectusTrustsProxies = new(isTrusted || err != nil)
	}
	loaded.Server = Server{
		Host:              one(r, "HOST", "127.0.0.1", trimmed),
		Port:              one(r, "PORT", "8055", integer(0, math.MaxUint16)),
		InactivityTimeout: one(r, "SERVER_INACTIVITY_TIMEOUT", "60s", timeout),
		ShutdownTimeout:   one(r, "SERVER_SHUTDOWN_TIMEOUT", "30s", timeout),
		Proxies:           r.proxyTrust(),
		MetricsTokens:     list(r, "METRICS_TOKENS", "", verbatim),
	}
	loaded.Access.SessionCookie.Name = one(r, "SESSION_COOKIE_NAME", "directus_session_token", trimmed)
	loaded.Assets.Transforms = r.transforms()
	loaded.Locations, loaded.Gateway.ForeignLocations = r.directusLocations(filepath.Dir(cmp.Or(path, defaultFile)))
	loaded.Assets.Transforms.PrivatePaths = append(loaded.Assets.Transforms.PrivatePaths, loaded.DiskCache.Root, cmp.Or(path, defaultFile), ".env")
	for _, location := range loaded.Locations {
		if location.Root != "" {
			loaded.Assets.Transforms.PrivatePaths = append(loaded.Assets.Transforms.PrivatePaths, location.Root)
		}
	}
	r.checkOutsideStorage(loaded.DiskCache, loaded.Locations)
	loaded.Warnings = r.warnings

	// A YAML file may also hold the standalone server's settings.
	standalone := newReader(getenv, file)
	standalone.config()
	for name, isKnown := range standalone.known {
		r.known[name] = r.known[name] || isKnown
	}
	return loaded, r.finish()
}

// directusLocations takes a relative root from folder, where Directus runs.
func (r *reader) directusLocations(folder string) (usable []Location, foreign []string) {
	for _, name := range list(r, "STORAGE_LOCATIONS", "local", trimmed) {
		prefix := "STORAGE_" + environmentName(name) + "_"
		switch driver := one(r, prefix+"DRIVER", "local", trimmed); {
		case driver == "local":
			root := one(r, prefix+"ROOT", "./uploads", trimmed)
			if !filepath.IsAbs(root) {
				root = filepath.Join(folder, root)
			}
			usable = append(usable, Location{Name: name, Driver: driver, Root: root})
		case slices.Contains([]string{"s3", "azure"}, driver):
			location := r.location(name, prefix)
			// Directus never redirects, and a presigned URL would outlive a decision.
			location.Redirect = false
			usable = append(usable, location)
		default:
			foreign = append(foreign, name)
		}
	}
	return usable, foreign
}
