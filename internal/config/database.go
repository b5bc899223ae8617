package config

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Database holds the DB_* settings.
type Database struct {
	Client string
	// Postgres, if set, is a connection string that takes the place of Filename.
	Filename, Postgres string
	// These are PEM.
	RootCA, ClientCertificate, ClientKey string
	// SearchPath lists Postgres schemas, separated by commas.
	SearchPath                     string
	MinConnections, MaxConnections int
	// AsFound is no setting. A command sets it if it must not create or migrate the database.
	AsFound bool
}

func (r *reader) database() Database {
	database := Database{Client: one(r, "DB_CLIENT", "sqlite3", databaseClient)}
	database.Filename = one(r, "DB_FILENAME", "./data/filedock.db", trimmed)
	database.MaxConnections = one(r, "DB_POOL__MAX", "20", integer(1, 1000))
	database.MinConnections = one(r, "DB_POOL__MIN", "0", integer(0, 1000))
	database.SearchPath = strings.Join(list(r, "DB_SEARCH_PATH", "", trimmed), ",")
	database.RootCA = one(r, "DB_SSL__CA", "", pemText)
	database.ClientCertificate = one(r, "DB_SSL__CERT", "", pemText)
	database.ClientKey = one(r, "DB_SSL__KEY", "", pemText)
	// Read both forms even though only one is used: reading a setting validates it
	// and marks its key as known.
	connection := one(r, "DB_CONNECTION_STRING", "", trimmed)
	fromParts := r.connectionFromParts(database.SearchPath)
	if connection == "" {
		connection = fromParts
	}
	connection = withSSLMode(connection, r.sslMode(database.RootCA != ""))
	if database.Client == "pg" {
		database.Postgres = connection
	}
	for _, name := range []string{"DB_CONNECTION_STRING", "DB_HOST"} {
		if r.getenv(name) != "" && !r.isSet("DB_CLIENT") {
			r.errs = append(r.errs, fmt.Errorf("%s: set DB_CLIENT to pg", name))
		}
	}
	return database
}

func databaseClient(written string) (string, error) {
	if strings.HasPrefix(strings.ToLower(written), "postgres") {
		return "pg", nil
	}
	return choice("sqlite3", "pg")(written)
}

// pemText takes PEM, also when it is written on one line with \n for its breaks.
func pemText(written string) (string, error) { return strings.ReplaceAll(written, `\n`, "\n"), nil }

// sslMode returns the Postgres sslmode that the DB_SSL* settings ask for, or "" if
// they do not ask for TLS.
func (r *reader) sslMode(hasCA bool) string {
	wanted, verified := one(r, "DB_SSL", "false", boolean) || hasCA, one(r, "DB_SSL__REJECT_UNAUTHORIZED", "true", boolean)
	switch {
	case !verified:
		return "require"
	case wanted:
		return "verify-full"
	}
	return ""
}

// keywordPair matches one setting of a connection string in key=value form.
var keywordPair = regexp.MustCompile(`(?s)[^\s=]+\s*=\s*(?:'(?:\\.|[^'\\])*'|(?:\\.|\S)*)`)

// withSSLMode translates the TLS parameters of a connection string, in URL or
// key=value form, from Node's driver to Postgres's own. A mode that is not empty
// overrides them.
func withSSLMode(connection, mode string) string {
	if strings.HasPrefix(connection, "postgres://") || strings.HasPrefix(connection, "postgresql://") {
		address, written, _ := strings.Cut(connection, "?")
		pairs := strings.FieldsFunc(written, func(r rune) bool { return r == '&' })
		if translated := translateSSL(pairs, mode); !slices.Equal(translated, pairs) {
			return address + "?" + strings.Join(translated, "&")
		}
		return connection
	}
	pairs := keywordPair.FindAllString(connection, -1)
	// Keep what is malformed, for the driver to report.
	if rest := strings.TrimSpace(keywordPair.ReplaceAllString(connection, "")); rest != "" {
		return strings.Join(append(translateSSL(pairs, mode), rest), " ")
	}
	return strings.Join(translateSSL(pairs, mode), " ")
}

// sslModes gives the sslmode for each value of the parameter ssl.
var sslModes = map[string]string{"true": "require", "1": "require", "no-verify": "require", "false": "disable", "0": "disable"}

func translateSSL(pairs []string, mode string) []string {
	var others []string
	var written string
	for _, pair := range pairs {
		key, value, _ := strings.Cut(pair, "=")
		key, value = strings.TrimSpace(key), strings.ToLower(strings.Trim(value, " '"))
		switch {
		case key == "sslmode" && value == "no-verify":
			written = "require"
		case key == "sslmode":
			written = value
		case key == "ssl" && sslModes[value] != "":
			// ssl may turn TLS on, but does not weaken an sslmode.
			if written == "" || sslModes[value] == "require" && !strings.HasPrefix(written, "verify") {
				written = sslModes[value]
			}
		default:
			others = append(others, pair)
		}
	}
	if mode = cmp.Or(mode, written); mode != "" {
		others = append(others, "sslmode="+mode)
	}
	return others
}

func (r *reader) connectionFromParts(searchPath string) string {
	var connection strings.Builder
	quote := strings.NewReplacer(`\`, `\\`, `'`, `\'`)
	for _, pair := range [][2]string{
		{"host", one(r, "DB_HOST", "localhost", trimmed)},
		{"port", strconv.Itoa(one(r, "DB_PORT", "5432", integer(1, math.MaxUint16)))},
		{"dbname", one(r, "DB_DATABASE", "filedock", trimmed)},
		{"user", one(r, "DB_USER", "filedock", trimmed)},
		{"password", one(r, "DB_PASSWORD", "", verbatim)},
		// This is how earlier releases passed it, so it leads to the tables that they made.
		{"search_path", searchPath},
	} {
		if pair[1] != "" {
			fmt.Fprintf(&connection, "%s='%s' ", pair[0], quote.Replace(pair[1]))
		}
	}
	return connection.String()
}
