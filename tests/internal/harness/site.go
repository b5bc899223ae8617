package harness

import (
	"cmp"
	"context"
	"database/sql"
	"maps"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"filedock/internal/app"
	"filedock/internal/config"
	"filedock/internal/database"
	"filedock/internal/library/changes"
	"filedock/tests/internal/seed"
)

// The credentials of every site's first admin.
const (
	AdminToken    = "test-admin-token"
	AdminPassword = "test-admin-password"
)

// Settings are environment variables.
type Settings map[string]string

// Site is the data of one installation, which servers can be started on in turn.
type Site struct {
	T        testing.TB
	Folder   string
	Settings Settings
	// bucket is the folder in which the S3 server keeps the default location.
	bucket string
	// skipped is how far the servers' clock is ahead of the real one.
	skipped atomic.Int64
	Observe changes.Observer
	// latest is the last server that was started inside the test process.
	latest           atomic.Pointer[app.App]
	wantsPlainBinary bool
}

// Now is the clock of the site's servers, unless they run as processes of their own.
func (s *Site) Now() time.Time { return time.Now().Add(time.Duration(s.skipped.Load())) }

// Skip moves that clock forward.
func (s *Site) Skip(d time.Duration) { s.skipped.Add(int64(d)) }

// NewSite is on SQLite and local disk, unless the run asks for Postgres and S3.
func NewSite(t testing.TB, overrides ...Settings) *Site {
	t.Helper()
	if os.Getenv("TEST_ON_POSTGRES_AND_S3") != "" {
		return SharedServices.NewSite(t, overrides...)
	}
	return NewEmbeddedSite(t, overrides...)
}

// NewEmbeddedSite is for tests that reach into SQLite or the local disk.
func NewEmbeddedSite(t testing.TB, overrides ...Settings) *Site {
	t.Helper()
	folder := t.TempDir()
	s := &Site{T: t, Folder: folder, Settings: Settings{
		"HOST": "127.0.0.1", "PORT": "0",
		"ADMIN_TOKEN": AdminToken, "ADMIN_PASSWORD": AdminPassword,
		"DB_FILENAME":             filepath.Join(folder, "filedock.db"),
		"STORAGE_LOCAL_ROOT":      filepath.Join(folder, "uploads"),
		"IMPORT_IP_ALLOW_LIST":    "127.0.0.1",
		"ASSETS_TRANSFORM_ENGINE": ImageEngine,
	}}
	for _, override := range overrides {
		maps.Copy(s.Settings, override)
	}
	return s
}

// Load returns the settings as a server reads them.
func (s *Site) Load() config.Config {
	s.T.Helper()
	loaded, err := config.Load(os.DevNull, func(name string) string { return s.Settings[name] })
	Must(s.T, err)
	return loaded
}

// Uploads returns the folder that holds the default location's objects.
func (s *Site) Uploads() string { return cmp.Or(s.bucket, s.Settings["STORAGE_LOCAL_ROOT"]) }

// Objects lists every file under the default location, temp files included.
func (s *Site) Objects() []string {
	s.AwaitVariants()
	return FilesUnder(s.T, s.Uploads())
}

// AwaitVariants waits until the variants that have been sent are stored.
func (s *Site) AwaitVariants() {
	if running := s.latest.Load(); running != nil {
		running.Variants.Wait()
	}
}

// ExpectNothingStored waits, because a server notices a dropped client late.
func (s *Site) ExpectNothingStored(c Client) {
	s.T.Helper()
	Eventually(s.T, "storage is empty", func() bool { return len(s.Objects()) == 0 })
	c.Get("/files").ExpectData(`[]`)
}

// ExecSQL changes the SQLite database directly, without going through the server.
func (s *Site) ExecSQL(statements string) {
	s.T.Helper()
	db, err := sql.Open("sqlite3", s.Settings["DB_FILENAME"])
	Must(s.T, err)
	defer db.Close()
	_, err = db.ExecContext(context.Background(), statements)
	Must(s.T, err)
}

// Fill adds made-up records to a site that is not running.
func (s *Site) Fill(count int) *Site {
	s.T.Helper()
	Must(s.T, seed.Fill(s.T.Context(), database.Options(s.Load().Database, nil), count))
	return s
}
