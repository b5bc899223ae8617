package harness

import (
	"context"
	"log/slog"
	"sync"
	"testing"

	"filedock/internal/app"
	"filedock/internal/server"
)

// Instance is a running server and an admin's client of it.
type Instance struct {
	*Site
	Client
	App  *app.App
	Log  *LockedBuffer
	Stop func()
}

// Start runs a server inside the test process, on a fresh site.
func Start(t testing.TB, overrides ...Settings) *Instance {
	t.Helper()
	return NewSite(t, overrides...).Start()
}

// Start runs a server inside the test process, until it is stopped or the test ends.
func (s *Site) Start() *Instance {
	s.T.Helper()
	loaded := s.Load()
	ctx, cancel := context.WithCancel(context.Background())
	socket, err := server.Listen(ctx, loaded.Server)
	Must(s.T, err)
	url := "http://" + socket.Addr().String()
	if loaded.Server.PublicURL == "" {
		loaded.Server.PublicURL = url
	}
	log := &LockedBuffer{}
	opened, err := app.Open(ctx, app.Options{
		Settings: loaded, Log: slog.New(slog.NewJSONHandler(log, &slog.HandlerOptions{Level: loaded.Log.Level})), Now: s.Now, Observe: s.Observe,
	})
	Must(s.T, err)
	_, err = opened.Accounts.CreateFirstAdmin(ctx, loaded.Admin)
	Must(s.T, err)

	s.latest.Store(opened)
	served := make(chan error, 1)
	go func() { served <- opened.Serve(ctx, socket) }()
	running := &Instance{Site: s, Client: NewClient(s.T, url), App: opened, Log: log}
	running.Stop = sync.OnceFunc(func() {
		running.HTTP.CloseIdleConnections()
		cancel()
		Must(s.T, <-served)
		Must(s.T, opened.Close())
	})
	s.T.Cleanup(running.Stop)
	return running
}
