package app

import (
	"context"
	"log/slog"
	"os"
	"path/filepath"
	"testing"
	"time"

	"filedock/internal/access"
	"filedock/internal/assets"
	"filedock/internal/config"
	"filedock/internal/imaging"
	"filedock/internal/imaging/workers"
	"filedock/internal/locations"
	"filedock/models"
	"filedock/storage"
	"filedock/storage/local"
)

// watchedDisk lets a test act between a look at the database and one at storage.
type watchedDisk struct {
	storage.Adapter
	beforeNextOpen, afterNextOpen func()
}

func (d *watchedDisk) Open(ctx context.Context, key string) (storage.Object, error) {
	before, after := d.beforeNextOpen, d.afterNextOpen
	d.beforeNextOpen, d.afterNextOpen = nil, nil
	if before != nil {
		before()
	}
	if after != nil {
		defer after()
	}
	return d.Adapter.Open(ctx, key)
}

func TestMain(m *testing.M) {
	workers.RunIfChild()
	m.Run()
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newWatchedApp(t *testing.T) (*App, *watchedDisk) {
	t.Helper()
	settings, err := config.Load(os.DevNull, func(string) string { return "" })
	must(t, err)
	db, err := models.Open(t.Context(), models.Options{Filename: filepath.Join(t.TempDir(), "test.db")})
	must(t, err)
	t.Cleanup(func() { must(t, db.Close()) })
	accounts, err := access.NewAccounts(t.Context(), db, settings.Access, time.Now)
	must(t, err)
	folder, err := local.New(t.TempDir())
	must(t, err)
	disk := &watchedDisk{Adapter: folder}
	transforms, err := imaging.NewParser(settings.Assets.Transforms)
	must(t, err)
	a := &App{Settings: settings, Log: slog.New(slog.DiscardHandler), DB: db, Accounts: accounts}
	a.buildServices(Options{Now: time.Now}, locations.Set{{Name: "local", Adapter: disk}}, transforms, assets.NewMemoryStore(memoryForCopies))
	t.Cleanup(a.Variants.Wait)
	t.Cleanup(a.Services.Workers.Close)
	return a, disk
}
