package remote

import (
	"context"
	"net"
	"net/http"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"filedock/storage"
)

const (
	// Tries is how often a request is sent before the store counts as down.
	Tries = 4

	connectTimeout = 5 * time.Second
	// silenceTimeout ends a request in which nothing moves in either direction.
	silenceTimeout  = time.Minute
	idleConnections = 64
	parallelDeletes = 16
)

// NewTransport returns a transport that gives up on a silent store.
func NewTransport() *http.Transport {
	dialer := &net.Dialer{Timeout: connectTimeout}
	return &http.Transport{
		Proxy: http.ProxyFromEnvironment,
		DialContext: func(ctx context.Context, network, address string) (net.Conn, error) {
			conn, err := dialer.DialContext(ctx, network, address)
			if err != nil {
				return nil, err
			}
			return impatient{conn}, nil
		},
		MaxIdleConnsPerHost: idleConnections,
		IdleConnTimeout:     silenceTimeout / 2,
		// An object stored with a Content-Encoding must come back as it is.
		DisableCompression: true,
	}
}

type impatient struct{ net.Conn }

func (c impatient) Read(p []byte) (int, error) {
	if err := c.SetDeadline(time.Now().Add(silenceTimeout)); err != nil {
		return 0, err
	}
	return c.Conn.Read(p)
}

func (c impatient) Write(p []byte) (int, error) {
	if err := c.SetDeadline(time.Now().Add(silenceTimeout)); err != nil {
		return 0, err
	}
	return c.Conn.Write(p)
}

// Root is the prefix of a location's objects in a bucket that may hold others.
type Root string

// NewRoot accepts a folder with or without slashes at its ends.
func NewRoot(folder string) Root {
	if folder = strings.Trim(strings.TrimPrefix(folder+"/", "./"), "/"); folder == "" {
		return ""
	}
	return Root(folder + "/")
}

// Name checks a key and returns its name in the bucket.
func (r Root) Name(key string) (string, error) { return string(r) + key, storage.CheckKey(key) }

// DeleteEach calls remove with the name of each key, several at a time.
func (r Root) DeleteEach(ctx context.Context, keys []string, remove func(ctx context.Context, name string) error) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelDeletes)
	for _, key := range keys {
		group.Go(func() error {
			name, err := r.Name(key)
			if err != nil {
				return err
			}
			return remove(ctx, name)
		})
	}
	return group.Wait()
}
