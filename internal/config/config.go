// Package config loads and validates the settings: defaults, overridden by a YAML, JSON
// or dotenv file, overridden by the environment. It only produces values, and must not
// open the database or connect to the storage that they describe.
package config

import (
	"cmp"
	"encoding/json"
	"errors"
	"io/fs"
	"log/slog"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"filedock/internal/tools/clientip"
	"filedock/internal/tools/netrule"
)

const (
	defaultFile  = "config.yaml"
	pathVariable = "CONFIG_PATH"
)

// Config holds every setting. docs/settings.md describes them.
type Config struct {
	Server    Server
	Log       Log
	Admin     Admin
	Access    Access
	Database  Database
	Locations []Location
	Files     Files
	Events    Events
	Tus       Tus
	Import    Import
	Assets    Assets
	Query     Query
	CORS      CORS
	Gateway   Gateway
	DiskCache DiskCache

	// File is the absolute path of the file that was read, or "" if there was none.
	File    string
	Literal Literal
	// Warnings names the likely mistakes that do not stop the start.
	Warnings []string
}

// Server holds the listening address and the limits common to all requests.
type Server struct {
	Host string
	Port int
	// PublicURL is a URL or only a path, without a slash at the end.
	PublicURL string
	// HasPublicURL is false if PublicURL is only the listening address.
	HasPublicURL               bool
	InactivityTimeout          time.Duration
	ShutdownTimeout            time.Duration
	MaxPayloadSize             Size
	MaxBatchMutation           int
	Proxies                    clientip.Trust
	RateLimit, GlobalRateLimit RateLimit
	MetricsTokens              []string
	ServeApp                   bool
}

// Log holds the LOG_* settings.
type Log struct {
	Level slog.Level
	Style string
}

// Admin describes the user that the first start creates.
type Admin struct {
	Email, Password, Token string
}

// Files holds the rules for uploads.
type Files struct {
	MaxUploadSize     Size
	MaxUploadParts    int
	MimeTypeAllowList []string
	// MetadataAllowList holds "*", "section.*" and "section.name", in lower case.
	MetadataAllowList []string
	// Trash makes a DELETE move files to the trash, where they stay for TrashTTL.
	Trash    bool
	TrashTTL time.Duration
	// Versions is how many earlier contents a file keeps.
	Versions int
}

// Import holds the rules for downloading from a URL.
type Import struct {
	Addresses    netrule.Policy
	MaxRedirects int
	// The remaining settings apply only to queued imports (jobs).
	MaxConcurrent, MaxAttempts int
	RetryDelay                 time.Duration
}

// Tus holds the settings of resumable uploads.
type Tus struct {
	Enabled bool
	// ChunkSize is suggested to clients, not enforced.
	ChunkSize  Size
	Expiration time.Duration
}

// Assets holds the ASSETS_* settings.
type Assets struct {
	CacheTTL time.Duration
	// PublicCacheTTL is for files with "public": true. With 0, caches ask each time.
	PublicCacheTTL    time.Duration
	VariantsPerFile   int
	ArchiveMaxEntries int
	Transforms        Transforms
}

// Transforms holds the rules for transforming images.
type Transforms struct {
	// Mode is all, presets or none.
	Mode string
	// Engine is auto, libvips or built-in.
	Engine string
	// Presets maps a key to the query parameters that it stands for.
	Presets map[string]map[string]json.RawMessage
	// A MaxConcurrent of 0 means one more than there are processors.
	MaxConcurrent, MaxQueue, MaxOperations         int
	MaxDimension, MaxSourcePixels, MaxOutputPixels int
	// MaxOutputDimension is the longest side of a result. It is 0 if it is not set.
	MaxOutputDimension int
	Timeout            time.Duration
	// A MaxMemory of 0 means half of the container's or the machine's memory.
	MaxMemory Size
	// MasterCacheSize bounds the decoded pictures that are kept. With 0, none is.
	MasterCacheSize Size
	// PrivatePaths are the files and folders that workers must not read. It is not a
	// setting, but follows from the others.
	PrivatePaths []string
}

// Query holds the QUERY_* settings. A limit of -1 is no limit.
type Query struct {
	LimitDefault, LimitMax int
	Timeout                time.Duration
}

// CORS holds the CORS_* settings.
type CORS struct {
	Enabled, Credentials                    bool
	Origins                                 []Origin
	Methods, AllowedHeaders, ExposedHeaders []string
	MaxAge                                  int
}

// Origin is one entry of CORS_ORIGIN. The zero value matches nothing.
type Origin struct {
	Exact   string
	Pattern *regexp.Regexp
}

// Names reports whether CORS_ORIGIN lists origin, exactly or by a pattern. The
// allow-all values "true" and "*" do not count.
func (c CORS) Names(origin string) bool {
	return c.Enabled && slices.ContainsFunc(c.Origins, func(o Origin) bool {
		return strings.EqualFold(o.Exact, origin) || o.Pattern != nil && o.Pattern.String() != "" && o.Pattern.MatchString(origin)
	})
}

// Load reads the settings. If path is "", it uses CONFIG_PATH, or else config.yaml
// if that exists. variables, which is optional, names the environment's variables, so
// that misspelt ones get a warning. The error lists every invalid setting.
func Load(path string, getenv func(string) string, variables ...string) (Config, error) {
	file, path, err := findFile(path, getenv, readFile)
	if err != nil {
		return Config{}, err
	}
	r := newReader(getenv, file)
	loaded := r.config()
	r.warnOfUnreadFiles(path, getenv)
	r.warnOfMisspeltNames(variables)
	loaded.File, loaded.Warnings = path, r.warnings
	loaded.applyLiteral(getenv, file)
	loaded.Assets.Transforms.PrivatePaths = loaded.privatePaths()
	if loaded.DiskCache.IsSet {
		r.checkOutsideStorage(loaded.DiskCache, loaded.Locations)
	}
	return loaded, r.finish()
}

// findFile reads the settings file, and returns its absolute path, or "" if there is none.
func findFile(path string, getenv func(string) string, read func(path string) (settingsFile, error)) (settingsFile, string, error) {
	asked := cmp.Or(path, unquote(getenv(pathVariable)))
	path = cmp.Or(asked, defaultFile)
	file, err := read(path)
	if asked == "" && errors.Is(err, fs.ErrNotExist) {
		path, err = "", nil
	} else if err == nil {
		path, err = filepath.Abs(path)
	}
	return file, path, err
}

// privatePaths lists where the server keeps secrets, records and objects.
func (c *Config) privatePaths() []string {
	paths := []string{cmp.Or(c.File, defaultFile), ".env", c.DiskCache.Root}
	for _, suffix := range []string{"", "-wal", "-shm", "-journal"} {
		paths = append(paths, c.Database.Filename+suffix)
	}
	for _, location := range c.Locations {
		if location.Root != "" {
			paths = append(paths, location.Root)
		}
	}
	return paths
}

func (r *reader) config() Config {
	publicURL := one(r, "PUBLIC_URL", "", publicURL)
	return Config{
		Server: Server{
			Host:              one(r, "HOST", "127.0.0.1", trimmed),
			Port:              one(r, "PORT", "8055", integer(0, math.MaxUint16)),
			PublicURL:         publicURL,
			HasPublicURL:      publicURL != "",
			InactivityTimeout: one(r, "SERVER_INACTIVITY_TIMEOUT", "60s", timeout),
			ShutdownTimeout:   one(r, "SERVER_SHUTDOWN_TIMEOUT", "30s", timeout),
			MaxPayloadSize:    one(r, "MAX_PAYLOAD_SIZE", "1mb", size),
			MaxBatchMutation:  one(r, "MAX_BATCH_MUTATION", "25000", limit(1, math.MaxInt32)),
			Proxies:           r.proxyTrust(),
			RateLimit:         r.rateLimit("RATE_LIMITER", "50"),
			GlobalRateLimit:   r.rateLimit("RATE_LIMITER_GLOBAL", "1000"),
			MetricsTokens:     list(r, "METRICS_TOKENS", "", verbatim),
			ServeApp:          one(r, "SERVE_APP", "true", boolean),
		},
		Log:       r.logging(),
		Gateway:   r.gateway(),
		DiskCache: r.diskCache(),
		Admin: Admin{
			Email:    one(r, "ADMIN_EMAIL", "admin@example.com", email),
			Password: one(r, "ADMIN_PASSWORD", "", verbatim),
			Token:    one(r, "ADMIN_TOKEN", "", trimmed),
		},
		Access:    r.access(),
		Database:  r.database(),
		Locations: r.locations(),
		Events:    r.events(),
		Files: Files{
			MaxUploadSize:     one(r, "FILES_MAX_UPLOAD_SIZE", "1tb", size),
			MaxUploadParts:    one(r, "FILES_MAX_UPLOAD_PARTS", "10000", limit(1, 1_000_000)),
			MimeTypeAllowList: list(r, "FILES_MIME_TYPE_ALLOW_LIST", "*/*", typePattern),
			MetadataAllowList: list(r, "FILE_METADATA_ALLOW_LIST", "*", metadataPath),
			Trash:             one(r, "FILES_TRASH", "false", boolean),
			TrashTTL:          one(r, "FILES_TRASH_TTL", "30d", timeout),
			Versions:          one(r, "FILES_VERSIONS", "0", integer(0, 1000)),
		},
		Import: Import{
			Addresses: netrule.Policy{
				Allow: list(r, "IMPORT_IP_ALLOW_LIST", "", netrule.ParseRange),
				Deny:  list(r, "IMPORT_IP_DENY_LIST", "", netrule.ParseRange),
			},
			MaxRedirects:  one(r, "IMPORT_MAX_REDIRECTS", "10", limit(0, 100)),
			MaxConcurrent: one(r, "IMPORT_MAX_CONCURRENT", "4", limit(0, 1000)),
			MaxAttempts:   one(r, "IMPORT_MAX_ATTEMPTS", "5", limit(1, 100)),
			RetryDelay:    one(r, "IMPORT_RETRY_DELAY", "5s", timeout),
		},
		Tus: Tus{
			Enabled:    one(r, "TUS_ENABLED", "true", boolean),
			ChunkSize:  one(r, "TUS_CHUNK_SIZE", "8mb", size),
			Expiration: one(r, "TUS_UPLOAD_EXPIRATION", "1d", timeout),
		},
		Assets: Assets{
			CacheTTL:          one(r, "ASSETS_CACHE_TTL", "30d", duration),
			PublicCacheTTL:    one(r, "ASSETS_PUBLIC_CACHE_TTL", "0", duration),
			VariantsPerFile:   one(r, "ASSETS_VARIANTS_PER_FILE", "100", limit(1, 100_000)),
			ArchiveMaxEntries: one(r, "ASSETS_ARCHIVE_MAX_ENTRIES", "100000", limit(1, math.MaxInt32)),
			Transforms:        r.transforms(),
		},
		Query: Query{
			LimitDefault: one(r, "QUERY_LIMIT_DEFAULT", "100", rowLimit),
			LimitMax:     one(r, "QUERY_LIMIT_MAX", "-1", rowLimit),
			Timeout:      one(r, "QUERY_TIMEOUT", "10s", timeout),
		},
		CORS: CORS{
			Enabled:        one(r, "CORS_ENABLED", "false", boolean),
			Origins:        list(r, "CORS_ORIGIN", "false", origin),
			Methods:        list(r, "CORS_METHODS", "GET,POST,PUT,PATCH,DELETE,SEARCH", verbatim),
			AllowedHeaders: list(r, "CORS_ALLOWED_HEADERS", "Content-Type,Authorization", verbatim),
			ExposedHeaders: list(r, "CORS_EXPOSED_HEADERS", "Content-Range", verbatim),
			Credentials:    one(r, "CORS_CREDENTIALS", "true", boolean),
			MaxAge:         one(r, "CORS_MAX_AGE", "18000", limit(0, math.MaxInt32)),
		},
	}
}

func (r *reader) logging() Log {
	return Log{
		Level: one(r, "LOG_LEVEL", "info", logLevel),
		Style: one(r, "LOG_STYLE", "auto", choice("auto", "pretty", "raw")),
	}
}

func (r *reader) transforms() Transforms {
	return Transforms{
		Mode:               one(r, "ASSETS_TRANSFORM_MODE", "all", choice("all", "presets", "none")),
		Engine:             one(r, "ASSETS_TRANSFORM_ENGINE", "auto", choice("auto", "libvips", "built-in")),
		Presets:            jsonSetting[map[string]map[string]json.RawMessage](r, "ASSETS_PRESETS"),
		MaxConcurrent:      one(r, "ASSETS_TRANSFORM_MAX_CONCURRENT", "0", limit(0, 1000)),
		MaxQueue:           one(r, "ASSETS_TRANSFORM_MAX_QUEUE", "500", limit(0, 1_000_000)),
		MaxOperations:      one(r, "ASSETS_TRANSFORM_MAX_OPERATIONS", "5", limit(0, 100)),
		MaxDimension:       one(r, "ASSETS_TRANSFORM_IMAGE_MAX_DIMENSION", "65500", limit(1, 1_000_000)),
		MaxOutputDimension: one(r, "ASSETS_TRANSFORM_IMAGE_MAX_OUTPUT_DIMENSION", "0", limit(0, math.MaxInt)),
		MaxSourcePixels:    one(r, "ASSETS_TRANSFORM_MAX_SOURCE_PIXELS", "268402689", limit(1, math.MaxInt32)),
		MaxOutputPixels:    one(r, "ASSETS_TRANSFORM_MAX_OUTPUT_PIXELS", "50000000", limit(1, 250_000_000)),
		Timeout:            one(r, "ASSETS_TRANSFORM_TIMEOUT", "30s", timeout),
		MaxMemory:          one(r, "ASSETS_TRANSFORM_MAX_MEMORY", "0", sizeOrZero),
		MasterCacheSize:    one(r, "ASSETS_TRANSFORM_MASTER_CACHE_SIZE", "256mb", sizeOrZero),
	}
}
