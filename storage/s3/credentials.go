package s3

import (
	"errors"
	"fmt"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
)

// recheckInterval is how long the chain waits before it asks again, after no source
// gave keys. Asking can take seconds, so it must not happen for every request.
const recheckInterval = 10 * time.Second

func newChain() *chain {
	return &chain{sources: []keySource{environmentSource(), profileSource(), roleSource()}}
}

// chain is a [credentials.Provider] that uses the first source with keys. Unlike
// minio-go's chain, it falls back to unsigned requests only if no source is set up,
// and otherwise returns the sources' errors.
//
// [credentials.Credentials] holds a lock while it calls the provider.
type chain struct {
	sources []keySource

	// keys are the latest that any source gave.
	keys credentials.Value
	// current is the source of keys, or nil if the latest attempt found none.
	current   credentials.Provider
	recheckAt time.Time
	// unsignedBecause is nil unless requests are unsigned. It is read without the lock.
	unsignedBecause atomic.Pointer[error]
}

func (c *chain) IsExpired() bool {
	if c.current != nil {
		return c.current.IsExpired()
	}
	return !time.Now().Before(c.recheckAt)
}

// RetrieveWithCredContext ignores the HTTP client that minio-go offers. That is the
// bucket's client, whose transport may itself need the keys: see [pathPrefix].
func (c *chain) RetrieveWithCredContext(*credentials.CredContext) (credentials.Value, error) {
	return c.Retrieve()
}

func (c *chain) Retrieve() (credentials.Value, error) {
	c.current = nil
	var causes error
	hasFailed := false
	for _, source := range c.sources {
		keys, err := source.retrieve()
		if err == nil {
			c.current, c.keys = source.provider, keys
			c.unsignedBecause.Store(nil)
			return keys, nil
		}
		causes = errors.Join(causes, fmt.Errorf("%s: %w", source.name, err))
		hasFailed = hasFailed || source.isFailure(err)
	}
	return c.fallBack(causes, hasFailed)
}

// fallBack decides what to sign with when no source gave keys.
func (c *chain) fallBack(causes error, hasFailed bool) (credentials.Value, error) {
	// Temporary keys are refreshed early, so the previous ones may still be valid.
	if left := time.Until(c.keys.Expiration); left > 0 {
		c.recheckAt = time.Now().Add(min(recheckInterval, left))
		return c.keys, nil
	}
	if hasFailed || c.keys.AccessKeyID != "" {
		return credentials.Value{}, fmt.Errorf("no S3 credentials: %w", causes)
	}
	c.unsignedBecause.Store(&causes)
	c.recheckAt = time.Now().Add(recheckInterval)
	return credentials.Value{SignerType: credentials.SignatureAnonymous}, nil
}

// explainRefusal adds to a 403 why the request was unsigned, if it was. A nil chain
// stands for keys from the options.
func (c *chain) explainRefusal(err error) error {
	if c == nil || minio.ToErrorResponse(err).StatusCode != http.StatusForbidden {
		return err
	}
	if cause := c.unsignedBecause.Load(); cause != nil {
		return fmt.Errorf("%w (the request was unsigned, as no credentials were found: %w)", err, *cause)
	}
	return err
}
