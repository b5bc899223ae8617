// Package app builds the services from the settings, and runs the server and its
// background work. It holds no rules of its own.
package app

import (
	"context"
	"errors"
	"log/slog"

	"filedock/internal/access"
	"filedock/internal/assets"
	"filedock/internal/assets/diskcache"
	"filedock/internal/config"
	"filedock/internal/database"
	"filedock/internal/imaging"
	"filedock/internal/imaging/workers"
	"filedock/internal/library"
	"filedock/internal/library/changes"
	"filedock/internal/library/edits"
	"filedock/internal/library/objects"
	"filedock/internal/locations"
	"filedock/internal/services"
	"filedock/internal/services/check"
	"filedock/internal/services/downloads"
	"filedock/internal/services/events"
	"filedock/internal/services/imports"
	"filedock/internal/services/imports/fetch"
	"filedock/internal/services/listing"
	"filedock/internal/services/placeholders"
	"filedock/internal/services/reindex"
	"filedock/internal/services/resumable"
	"filedock/internal/services/users"
	"filedock/internal/tools/clock"
	"filedock/models"
)

// Options says what to open.
type Options struct {
	Settings config.Config
	Log      *slog.Logger
	Now      clock.Clock
	// Observe, which may be nil, is told of every change to a file or folder, unless the
	// event log is.
	Observe changes.Observer
}

// App is an open database and storage, with the services on top of them.
type App struct {
	Settings  config.Config
	Log       *slog.Logger
	DB        *models.DB
	Objects   *objects.Store
	Accounts  *access.Accounts
	Library   *library.Library
	Auditor   check.Auditor
	Reindexer reindex.Reindexer
	Services  services.Set
	// Variants has the variants that have been sent and are still being stored.
	Variants *assets.BackgroundStore

	locations    locations.Set
	placeholders *placeholders.Maker
}

// Open opens the storage locations and the database. The caller calls Close.
func Open(ctx context.Context, options Options) (*App, error) {
	settings := options.Settings
	places, err := OpenLocations(ctx, settings, options.Log)
	if err != nil {
		return nil, err
	}
	transforms, err := imaging.NewParser(settings.Assets.Transforms)
	if err != nil {
		return nil, err
	}
	copies, err := openCopies(settings.DiskCache, options.Log)
	if err != nil {
		return nil, err
	}
	db, err := openDatabase(ctx, settings, options.Log)
	if err != nil {
		return nil, err
	}
	if settings.Access.Secret, err = chooseSecret(ctx, db, settings, options.Log); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	accounts, err := access.NewAccounts(ctx, db, settings.Access, options.Now)
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	a := &App{Settings: settings, Log: options.Log, DB: db, Accounts: accounts, locations: places}
	a.buildServices(options, places, transforms, copies)
	return a, nil
}

const (
	// memoryForCopies holds a few thousand thumbnails.
	memoryForCopies = 64 << 20
	// memoryForVersions holds the variants of earlier versions, which are rarely seen.
	memoryForVersions = 8 << 20
)

// openCopies opens the place for copies of the variants that are in buckets.
func openCopies(settings config.DiskCache, log *slog.Logger) (assets.VariantStore, error) {
	if !settings.IsSet {
		return assets.NewMemoryStore(memoryForCopies), nil
	}
	return diskcache.Open(settings.Root, int64(settings.Size), log)
}

func (a *App) buildServices(options Options, places locations.Set, transforms *imaging.Parser, copies assets.VariantStore) {
	db, settings, log, now := a.DB, a.Settings, a.Log, options.Now
	queries := database.NewQueries(db, settings.Query.Timeout)
	resolver := edits.Resolver{DB: db, Queries: queries, MaxItems: settings.Server.MaxBatchMutation, Now: now}

	eventLog := events.New(db, settings.Events, now, log)
	observe := options.Observe
	var importEnded func(context.Context, *models.Tx, *models.Import) error
	if settings.Events.Enabled {
		observe, importEnded = eventLog.RecordChange, eventLog.RecordImport
	}

	images := workers.New(settings.Assets.Transforms, log)
	a.Objects = objects.NewStore(db, places, log)
	a.Library = library.New(library.Options{
		DB: db, Objects: a.Objects, Locations: places, Accounts: a.Accounts, Resolver: resolver,
		Settings: settings.Files, Prober: images.Probe, Forget: images.Forget, Observe: observe, Now: now, Log: log,
	})
	variants := downloads.VariantStore{DB: db, Objects: a.Objects, Locations: places, Copies: copies, Log: log, PerFile: settings.Assets.VariantsPerFile, Now: now}
	a.Variants = assets.NewBackgroundStore(variants, log)
	assetService := assets.New(places, images, a.Variants, log)
	a.placeholders = placeholders.New(db, assetService, a.Library, log)
	a.Reindexer = reindex.Reindexer{DB: db, Library: a.Library, Placeholders: a.placeholders}
	a.Auditor = check.Auditor{DB: db, Locations: places, Library: a.Library, DatabaseFile: settings.Database.Filename}

	a.Services = services.Set{
		Listing: &listing.Reader{
			Queries: queries, Accounts: a.Accounts, PublicURL: settings.Server.PublicURL, BeforeRead: a.placeholders.MakeFor,
			Capabilities: images.Capabilities, Now: now,
		},
		Downloads: downloads.New(downloads.Options{
			DB: db, Queries: queries, Assets: assetService, Library: a.Library, MaxArchiveEntries: settings.Assets.ArchiveMaxEntries, Log: log,
			VersionAssets: assets.New(places, images, assets.NewMemoryStore(memoryForVersions), log),
		}),
		Resumable: resumable.New(resumable.Options{
			DB: db, Objects: a.Objects, Locations: places, Library: a.Library, Expiration: settings.Tus.Expiration, Now: now,
		}),
		Imports: imports.New(imports.Options{
			DB: db, Library: a.Library, Accounts: a.Accounts, Fetcher: fetch.New(settings.Import, settings.Server.InactivityTimeout),
			Settings: settings.Import, Ended: importEnded, Now: now, Log: log,
		}),
		Users:      users.New(db, a.Objects, a.Accounts, resolver, observe),
		Health:     check.NewHealth(db, a.Objects, places, log),
		Events:     eventLog,
		Transforms: transforms,
		Workers:    images,
		Totals:     db.Totals,
	}
}

// Close ends the workers, stores the last variants and closes the database.
func (a *App) Close() error {
	a.Services.Workers.Close()
	a.Variants.Wait()
	return a.DB.Close()
}
