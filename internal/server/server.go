// Package server runs an HTTP handler: it times out on silence rather than on
// length, and drains requests when asked to stop.
package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"strconv"
	"sync"
	"time"

	"filedock/internal/config"
)

// idleTimeout is longer than the keep-alive of common proxies, so that it is
// they who close an idle connection and no request is lost in the race.
const idleTimeout = 2 * time.Minute

// Listen opens the server's address.
func Listen(ctx context.Context, settings config.Server) (net.Listener, error) {
	socket, err := new(net.ListenConfig).Listen(ctx, "tcp", net.JoinHostPort(settings.Host, strconv.Itoa(settings.Port)))
	if err != nil {
		return nil, fmt.Errorf("%w (set HOST and PORT to use another address)", err)
	}
	return listener{socket, settings.InactivityTimeout}, nil
}

// Serve answers requests until ctx ends, and then lets those under way finish.
// When it returns, no handler is running.
func Serve(ctx context.Context, socket net.Listener, handler http.Handler, settings config.Server, log *slog.Logger) error {
	var connections sync.WaitGroup
	requests, cancelRequests := context.WithCancel(context.WithoutCancel(ctx))
	defer cancelRequests()
	server := &http.Server{
		Handler:           handler,
		ReadHeaderTimeout: settings.InactivityTimeout,
		IdleTimeout:       idleTimeout,
		ErrorLog:          slog.NewLogLogger(log.Handler(), slog.LevelWarn),
		BaseContext:       func(net.Listener) context.Context { return requests },
		ConnState: func(_ net.Conn, state http.ConnState) {
			switch state {
			case http.StateNew:
				connections.Add(1)
			case http.StateClosed, http.StateHijacked:
				connections.Done()
			default:
			}
		},
	}
	stopped := make(chan error, 1)
	go func() { stopped <- server.Serve(socket) }()

	var err error
	select {
	case err = <-stopped:
	case <-ctx.Done():
		log.InfoContext(ctx, "draining requests", "timeout", settings.ShutdownTimeout.String())
		draining, cancel := context.WithTimeout(requests, settings.ShutdownTimeout)
		defer cancel()
		if err = server.Shutdown(draining); errors.Is(err, context.DeadlineExceeded) {
			err = fmt.Errorf("requests were cut off after %v (SERVER_SHUTDOWN_TIMEOUT)", settings.ShutdownTimeout)
		}
	}
	cancelRequests()
	err = errors.Join(err, server.Close())
	// Handlers that were cut off still remove what they wrote.
	connections.Wait()
	return err
}
