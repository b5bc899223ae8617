package app

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"runtime"
	"sync"
	"time"

	"filedock/handlers"
	"filedock/internal/imaging/workers"
	"filedock/internal/server"
	"filedock/internal/tools/poll"
)

// heapFloor is the size of a ballast: an allocation that is never touched, and so
// takes no real memory, but makes the garbage collector run less often. The
// server's own heap is so small that it would be collected every few dozen
// requests. Raising GOGC instead would also multiply the memory of decoded pictures.
const heapFloor = 16 << 20

const cleanUpInterval = time.Minute

// Serve answers requests and does the background work until ctx ends, and then
// waits for the requests under way.
func (a *App) Serve(ctx context.Context, socket net.Listener) error {
	defer runtime.KeepAlive(make([]byte, heapFloor))
	var background sync.WaitGroup
	defer background.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	background.Go(func() { a.keepCleaningUp(ctx) })
	background.Go(func() { logCapabilities(ctx, a.Services.Workers, a.Log) })
	background.Go(func() { a.placeholders.Run(ctx) })
	background.Go(func() { a.Services.Imports.RunJobs(ctx) })
	background.Go(func() { a.Services.Events.Deliver(ctx) })
	return server.Serve(ctx, socket, a.Handler(), a.Settings.Server, a.Log)
}

// logCapabilities has a worker probe the machine, and logs what it can do and what
// to install for more.
func logCapabilities(ctx context.Context, pool *workers.Pool, log *slog.Logger) {
	found, err := pool.Capabilities(ctx)
	if err != nil {
		if ctx.Err() == nil {
			log.ErrorContext(ctx, "no picture worker could be started", "error", err)
		}
		return
	}
	log.InfoContext(ctx, "pictures", "engine", found.Engine, "formats", found.Encoders, "previews", found.Previews)
	for _, advice := range found.Advice {
		log.InfoContext(ctx, advice)
	}
}

// Handler returns the routes.
func (a *App) Handler() http.Handler {
	return handlers.New(handlers.Options{
		Library: a.Library, Accounts: a.Accounts, Services: a.Services, Settings: a.Settings, Log: a.Log, Version: Version(),
	})
}

func (a *App) keepCleaningUp(ctx context.Context) {
	poll.Run(ctx, cleanUpInterval, nil, func() bool {
		if err := a.CleanUp(ctx); err != nil && ctx.Err() == nil {
			a.Log.WarnContext(ctx, "sweep incomplete; it will be retried", "error", err)
		}
		return false
	})
}

// CleanUp removes abandoned objects and whatever has expired: trash, uploads, import
// jobs and events. Serve calls it at the start and then every minute. One failure
// does not stop the rest.
func (a *App) CleanUp(ctx context.Context) error {
	removed, sweepErr := a.Objects.Sweep(ctx)
	if removed > 0 {
		a.Log.InfoContext(ctx, "swept abandoned objects", "count", removed)
	}
	return errors.Join(sweepErr, a.Library.PurgeExpired(ctx), a.Services.Resumable.RemoveExpired(ctx), a.Services.Imports.RemoveOldJobs(ctx),
		a.Services.Events.RemoveExpired(ctx))
}
