// Package app wires the parts of Filedock together from its settings.
package app

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"runtime"
	"sync"

	"filedock/handlers"
	"filedock/internal/access"
	"filedock/internal/config"
	"filedock/internal/imaging"
	"filedock/internal/library"
	"filedock/internal/server"
	"filedock/models"
)

// App is an open database and storage, with the services on top of them.
type App struct {
	Accounts *access.Accounts
	Library  *library.Library
	Settings config.Config
	DB       *models.DB
	Log      *slog.Logger
}

// Open opens the storage locations and the database. The caller calls Close.
func Open(ctx context.Context, settings config.Config, log *slog.Logger) (*App, error) {
	locations, err := OpenLocations(settings.Locations)
	if err != nil {
		return nil, err
	}
	images, err := imaging.NewRenderer(imageEngine, settings.Assets.Transforms)
	if err != nil {
		return nil, err
	}
	db, err := models.Open(ctx, settings.Database.Options)
	if err != nil {
		return nil, err
	}
	accounts, err := access.NewAccounts(ctx, db, settings.Access)
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return &App{Accounts: accounts, Library: library.New(db, accounts, locations, images, settings, log), Settings: settings, DB: db, Log: log}, nil
}

// Close closes the database.
func (a *App) Close() error { return a.DB.Close() }

// heapFloor is allocated and never touched, so it takes no memory itself. The
// server's own heap is so small that it would otherwise be collected every few
// dozen requests, and a larger GOGC would multiply a decoded picture too.
const heapFloor = 16 << 20

// Serve answers requests and does the background work until ctx ends, and then drains.
func (a *App) Serve(ctx context.Context, socket net.Listener) error {
	defer runtime.KeepAlive(make([]byte, heapFloor))
	var background sync.WaitGroup
	defer background.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	background.Go(func() { a.Library.KeepSweeping(ctx) })
	background.Go(func() { a.Library.KeepHashing(ctx) })
	background.Go(func() { a.Library.KeepImporting(ctx) })
	return server.Serve(ctx, socket, a.handler(), a.Settings.Server, a.Log)
}

func (a *App) handler() http.Handler {
	return handlers.New(handlers.Options{Library: a.Library, Accounts: a.Accounts, Settings: a.Settings, Log: a.Log, Version: Version()})
}
