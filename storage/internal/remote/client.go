package remote

import (
	"context"
	"net/http"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"filedock/internal/transport"
	"filedock/storage"
)

const (
	// Tries is how often a request is sent before the store counts as down.
	Tries = 4

	silenceTimeout  = time.Minute
	parallelDeletes = 16
)

// NewTransport returns a transport that gives up on a silent store.
func NewTransport() *http.Transport { return transport.New(silenceTimeout) }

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

// Key is the reverse of Name. It reports false for the empty objects by which
// consoles mark a folder.
func (r Root) Key(name string) (key string, isObject bool) {
	return strings.TrimPrefix(name, string(r)), !strings.HasSuffix(name, "/")
}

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
