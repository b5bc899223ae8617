package tests

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io/fs"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"filedock/internal/app"
	"filedock/internal/config"
	"filedock/internal/library/changes"
	"filedock/internal/server"
)

const (
	adminToken    = "test-admin-token"
	adminPassword = "test-admin-password"
)

type settings map[string]string

// site is the data of one installation, which servers can be started on in turn.
type site struct {
	t        testing.TB
	folder   string
	settings settings
	// bucket is the folder in which the S3 server keeps the default location.
	bucket string
	// skipped is how far the servers' clock is ahead of the real one.
	skipped atomic.Int64
	observe changes.Observer
	// latest is the last server that was started inside the test process.
	latest atomic.Pointer[app.App]
}

// now is the clock of the site's servers, unless they run as processes of their own.
func (s *site) now() time.Time { return time.Now().Add(time.Duration(s.skipped.Load())) }

// skip moves that clock forward.
func (s *site) skip(d time.Duration) { s.skipped.Add(int64(d)) }

// newSite is on SQLite and local disk, unless the run asks for Postgres and S3.
func newSite(t testing.TB, overrides ...settings) *site {
	t.Helper()
	if os.Getenv("TEST_ON_POSTGRES_AND_S3") != "" {
		return sharedServices.newSite(t, overrides...)
	}
	return newEmbeddedSite(t, overrides...)
}

// newEmbeddedSite is for tests that reach into SQLite or the local disk.
func newEmbeddedSite(t testing.TB, overrides ...settings) *site {
	t.Helper()
	folder := t.TempDir()
	s := &site{t: t, folder: folder, settings: settings{
		"HOST": "127.0.0.1", "PORT": "0",
		"ADMIN_TOKEN": adminToken, "ADMIN_PASSWORD": adminPassword,
		"DB_FILENAME":             filepath.Join(folder, "filedock.db"),
		"STORAGE_LOCAL_ROOT":      filepath.Join(folder, "uploads"),
		"IMPORT_IP_ALLOW_LIST":    "127.0.0.1",
		"ASSETS_TRANSFORM_ENGINE": imageEngine,
	}}
	for _, override := range overrides {
		maps.Copy(s.settings, override)
	}
	return s
}

// instance is a running server and an admin's client of it.
type instance struct {
	*site
	client
	app  *app.App
	log  *lockedBuffer
	stop func()
}

// start runs a server inside the test process, on a fresh site.
func start(t testing.TB, overrides ...settings) *instance {
	t.Helper()
	return newSite(t, overrides...).start()
}

func (s *site) load() config.Config {
	s.t.Helper()
	loaded, err := config.Load(os.DevNull, func(name string) string { return s.settings[name] })
	must(s.t, err)
	return loaded
}

func (s *site) start() *instance {
	s.t.Helper()
	loaded := s.load()
	ctx, cancel := context.WithCancel(context.Background())
	socket, err := server.Listen(ctx, loaded.Server)
	must(s.t, err)
	url := "http://" + socket.Addr().String()
	if loaded.Server.PublicURL == "" {
		loaded.Server.PublicURL = url
	}
	log := &lockedBuffer{}
	opened, err := app.Open(ctx, app.Options{
		Settings: loaded, Log: slog.New(slog.NewJSONHandler(log, &slog.HandlerOptions{Level: loaded.Log.Level})), Now: s.now, Observe: s.observe,
	})
	must(s.t, err)
	_, err = opened.Accounts.CreateFirstAdmin(ctx, loaded.Admin)
	must(s.t, err)

	s.latest.Store(opened)
	served := make(chan error, 1)
	go func() { served <- opened.Serve(ctx, socket) }()
	running := &instance{site: s, client: newClient(s.t, url), app: opened, log: log}
	running.stop = sync.OnceFunc(func() {
		running.http.CloseIdleConnections()
		cancel()
		must(s.t, <-served)
		must(s.t, opened.Close())
	})
	s.t.Cleanup(running.stop)
	return running
}

func (s *site) uploads() string { return cmp.Or(s.bucket, s.settings["STORAGE_LOCAL_ROOT"]) }

// objects lists every file under the default location, temp files included.
func (s *site) objects() []string {
	s.awaitVariants()
	return filesUnder(s.t, s.uploads())
}

// awaitVariants waits until the variants that have been sent are stored.
func (s *site) awaitVariants() {
	if running := s.latest.Load(); running != nil {
		running.Variants.Wait()
	}
}

func filesUnder(t testing.TB, root string) []string {
	t.Helper()
	var names []string
	must(t, filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			names = append(names, strings.TrimPrefix(path, root+"/"))
		}
		if errors.Is(err, fs.ErrNotExist) && path != root {
			return nil
		}
		return err
	}))
	slices.Sort(names)
	return names
}

// expectNothingStored waits, because a server notices a dropped client late.
func (s *site) expectNothingStored(c client) {
	s.t.Helper()
	eventually(s.t, "storage is empty", func() bool { return len(s.objects()) == 0 })
	c.get("/files").expectData(`[]`)
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t testing.TB, what string, condition func() bool) {
	t.Helper()
	for deadline := time.Now().Add(60 * time.Second); !condition(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

type lockedBuffer struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.Write(p)
}

func (b *lockedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.String()
}
