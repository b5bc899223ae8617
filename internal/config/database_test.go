package config

import (
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
)

func TestTLSParametersOfNodesDriver(t *testing.T) {
	const off, unverified, verified = "off", "unverified", "verified"
	for connection, want := range map[string]string{
		"postgres://db/files?sslmode=no-verify":                       unverified,
		"postgres://db/files?ssl=no-verify":                           unverified,
		"postgres://db/files?ssl=true":                                unverified,
		"postgres://db/files?ssl=1&connect_timeout=3":                 unverified,
		"postgres://db/files?ssl=false":                               off,
		"postgresql://db/files?ssl=0":                                 off,
		"postgres://db/files?sslmode=verify-full&ssl=false":           verified,
		"postgres://db/files?sslmode=verify-full&ssl=true":            verified,
		"host=db sslmode = 'no-verify'":                               unverified,
		"host=db ssl=false":                                           off,
		`host=db sslmode=verify-full password='a\' sslmode=disable '`: verified,
	} {
		loaded := mustLoad(t, "", map[string]string{"DB_CLIENT": "pg", "DB_CONNECTION_STRING": connection})
		parsed, err := pgconn.ParseConfig(loaded.Database.Postgres)
		if err != nil {
			t.Errorf("%s: %v", connection, err)
			continue
		}
		got := verified
		if parsed.TLSConfig == nil {
			got = off
		} else if parsed.TLSConfig.InsecureSkipVerify {
			got = unverified
		}
		if got != want || len(parsed.Fallbacks) > 0 || parsed.RuntimeParams["ssl"] != "" {
			t.Errorf("%s became %s: TLS is %s, want %s", connection, loaded.Database.Postgres, got, want)
		}
	}
}

func TestPoolSchemasAndCertificates(t *testing.T) {
	got := mustLoad(t, "db: {client: pg, search_path: [Media, public], pool__min: 2, pool__max: 5}",
		map[string]string{"DB_SSL__CERT": `one\ntwo`, "DB_SSL__KEY": "key"}).Database
	if got.SearchPath != "Media,public" || got.MinConnections != 2 || got.MaxConnections != 5 || got.ClientCertificate != "one\ntwo" || got.ClientKey != "key" {
		t.Errorf("got %+v", got)
	}
}
