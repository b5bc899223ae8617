package remote

import (
	"context"
	"net/http"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"filedock/internal/tools/transport"
	"filedock/storage"
)

const (
	// Tries is how many times a request is sent before the service is considered down.
	Tries = 4

	silenceTimeout  = time.Minute
	parallelDeletes = 16
)

// NewTransport returns a transport that times out when the service stops responding.
func NewTransport() *http.Transport { return transport.New(silenceTimeout) }

// Root is the prefix of a location's objects, in a bucket that may also hold other
// objects.
type Root string

// NewRoot accepts a folder with or without leading and trailing slashes.
func NewRoot(folder string) Root {
	if folder = strings.Trim(strings.TrimPrefix(folder+"/", "./"), "/"); folder == "" {
		return ""
	}
	return Root(folder + "/")
}

// Name checks a key and returns its name in the bucket.
func (r Root) Name(key string) (string, error) { return string(r) + key, storage.CheckKey(key) }

// Key is the reverse of Name. It reports false for names that end in a slash: the
// empty objects that web consoles create to represent folders.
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
