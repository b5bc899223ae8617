// Package server owns the listening socket, connection timeouts and graceful
// shutdown. Its timeouts limit inactivity, not the total length of a transfer. It
// runs any http.Handler, and must not know about routes, the database or storage.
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

// idleTimeout is longer than the keep-alive timeout of common proxies, so that the
// proxy closes an idle connection first. If the server closed it, a request that
// the proxy sent at that moment would be lost.
const idleTimeout = 2 * time.Minute

// Listen opens the server's address.
func Listen(ctx context.Context, settings config.Server) (net.Listener, error) {
	socket, err := new(net.ListenConfig).Listen(ctx, "tcp", net.JoinHostPort(settings.Host, strconv.Itoa(settings.Port)))
	if err != nil {
		return nil, withAdvice(err)
	}
	return listener{socket, settings.InactivityTimeout}, nil
}

// Serve handles requests until ctx is done, and then gives those in flight
// ShutdownTimeout to finish. When it returns, no handler is running.
func Serve(ctx context.Context, socket net.Listener, handler http.Handler, settings config.Server, log *slog.Logger) error {
	var connections sync.WaitGroup
	requests, cancelRequests := context.WithCancel(context.WithoutCancel(ctx))
	defer cancelRequests()
	serving, stopServing := context.WithCancel(ctx)
	defer stopServing()
	server := &http.Server{
		Handler:           notingBodies(handler),
		ReadHeaderTimeout: settings.InactivityTimeout,
		IdleTimeout:       idleTimeout,
		ErrorLog:          slog.NewLogLogger(log.Handler(), slog.LevelWarn),
		BaseContext:       func(net.Listener) context.Context { return requests },
		ConnContext: func(ctx context.Context, accepted net.Conn) context.Context {
			if c, isOwn := accepted.(*conn); isOwn {
				c.serving = serving
			}
			return context.WithValue(ctx, connKey{}, accepted)
		},
		ConnState: func(accepted net.Conn, state http.ConnState) {
			switch state {
			case http.StateNew:
				connections.Add(1)
			case http.StateClosed, http.StateHijacked:
				connections.Done()
			case http.StateIdle:
				if c, isOwn := accepted.(*conn); isOwn {
					c.mayBeReceiving.Store(false)
				}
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
	stopServing()
	cancelRequests()
	err = errors.Join(err, server.Close())
	// Wait for cancelled handlers to clean up what they had written.
	connections.Wait()
	return err
}
