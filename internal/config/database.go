package config

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"filedock/models"
)

// Database holds the DB_* settings.
type Database struct {
	Client string
	models.Options
}

func (r *reader) database() Database {
	database := Database{Client: one(r, "DB_CLIENT", "sqlite3", databaseClient)}
	database.Filename = one(r, "DB_FILENAME", "./data/filedock.db", trimmed)
	database.MaxConnections = one(r, "DB_POOL__MAX", "20", integer(8, 1000))
	database.RootCA = one(r, "DB_SSL__CA", "", verbatim)
	// Read both forms even though only one is used: reading a setting validates it
	// and marks its key as known.
	connection := one(r, "DB_CONNECTION_STRING", "", trimmed)
	fromParts := r.connectionFromParts()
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

// withSSLMode sets sslmode in a connection string, in URL or key=value form,
// overriding any existing value. An empty mode changes nothing.
func withSSLMode(connection, mode string) string {
	if mode == "" {
		return connection
	}
	if !strings.HasPrefix(connection, "postgres://") && !strings.HasPrefix(connection, "postgresql://") {
		return connection + " sslmode=" + mode
	}
	address, written, _ := strings.Cut(connection, "?")
	others := slices.DeleteFunc(strings.Split(written, "&"), func(pair string) bool { return pair == "" || strings.HasPrefix(pair, "sslmode=") })
	return address + "?" + strings.Join(append(others, "sslmode="+mode), "&")
}

func (r *reader) connectionFromParts() string {
	var connection strings.Builder
	quote := strings.NewReplacer(`\`, `\\`, `'`, `\'`)
	for _, pair := range [][2]string{
		{"host", one(r, "DB_HOST", "localhost", trimmed)},
		{"port", strconv.Itoa(one(r, "DB_PORT", "5432", integer(1, math.MaxUint16)))},
		{"dbname", one(r, "DB_DATABASE", "filedock", trimmed)},
		{"user", one(r, "DB_USER", "filedock", trimmed)},
		{"password", one(r, "DB_PASSWORD", "", verbatim)},
		{"search_path", one(r, "DB_SEARCH_PATH", "", trimmed)},
	} {
		if pair[1] != "" {
			fmt.Fprintf(&connection, "%s='%s' ", pair[0], quote.Replace(pair[1]))
		}
	}
	return connection.String()
}
