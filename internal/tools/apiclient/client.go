// Package apiclient is the HTTP client for a Directus or Filedock server, whose
// APIs are the same. It owns authentication, error decoding and retries. It must
// not touch the local database or storage.
package apiclient

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"filedock/internal/tools/transport"
)

const (
	// inactivityTimeout is long enough for a server to fsync a very large upload
	// before it responds.
	inactivityTimeout = 5 * time.Minute
	maxResponseBytes  = 256 << 20
	maxRedirects      = 10
)

// Client is safe for concurrent use.
type Client struct {
	base  *url.URL
	token string
	http  *http.Client
}

// New validates the server's URL, which may include a path. It sends no request.
func New(address, token string) (*Client, error) {
	base, err := url.Parse(strings.TrimRight(strings.TrimSpace(address), "/"))
	if err != nil || base.Host == "" || base.Scheme != "http" && base.Scheme != "https" || base.RawQuery != "" {
		return nil, errors.New("the URL must be like https://example.com or http://localhost:8055")
	}
	return &Client{base, strings.TrimSpace(token), &http.Client{Transport: transport.New(inactivityTimeout), CheckRedirect: followAssetRedirects}}, nil
}

// followAssetRedirects follows redirects only for /assets downloads, which may be
// redirected to a bucket. Following any other redirect would drop the token or the
// body, so it is reported as an error: the configured URL is wrong.
func followAssetRedirects(next *http.Request, earlier []*http.Request) error {
	first := earlier[0].URL
	if !strings.Contains(first.Path, "/assets/") || len(earlier) > maxRedirects {
		return http.ErrUseLastResponse
	}
	if next.URL.Host != first.Host || next.URL.Scheme != first.Scheme {
		next.Header.Del("Authorization")
	}
	return nil
}

// Name is the server's host and path.
func (c *Client) Name() string { return strings.ToLower(c.base.Host) + c.base.Path }

// Request builds an authenticated request. path may include a query string.
func (c *Client) Request(ctx context.Context, method, path string, body io.Reader) (*http.Request, error) {
	request, err := http.NewRequestWithContext(ctx, method, c.base.String()+path, body)
	if err == nil {
		request.Header.Set("Authorization", "Bearer "+c.token)
		request.Header.Set("User-Agent", "Filedock")
		// Without this, a Directus with caching enabled could return a stale list.
		request.Header.Set("Cache-Control", "no-store")
	}
	return request, err
}

// Do sends a request without retrying. A non-2xx response is returned as an
// [*Error].
func (c *Client) Do(request *http.Request) (*http.Response, error) {
	response, err := c.http.Do(request)
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return nil, Broken(fmt.Errorf("%s: %w", c.Name(), failure.Err))
	} else if err != nil || response.StatusCode/100 == 2 {
		return response, err
	}
	defer response.Body.Close()
	return nil, responseError(response)
}

// Data sends a request without retrying, and decodes the "data" member of the
// response.
func Data[T any](c *Client, request *http.Request) (T, error) {
	var answer struct{ Data T }
	response, err := c.Do(request)
	if err != nil {
		return answer.Data, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, maxResponseBytes))
	if err != nil || response.StatusCode == http.StatusNoContent {
		return answer.Data, Broken(err)
	}
	if err := json.Unmarshal(body, &answer); err != nil {
		return answer.Data, fmt.Errorf("%s does not answer %s as the API does; check the URL (%w)", c.Name(), request.URL.Path, err)
	}
	return answer.Data, nil
}

// Get sends a GET and decodes it as [Data] does, retrying transient failures.
func Get[T any](ctx context.Context, c *Client, path string, query url.Values) (data T, err error) {
	err = Retry(ctx, func() error {
		request, err := c.Request(ctx, http.MethodGet, path+"?"+query.Encode(), nil)
		if err == nil {
			data, err = Data[T](c, request)
		}
		return err
	})
	return data, err
}

// Greet checks that the URL and the token work, by listing one file.
func (c *Client) Greet(ctx context.Context) error {
	_, err := Get[json.RawMessage](ctx, c, "/files", url.Values{"fields": {"id"}, "limit": {"1"}})
	if err != nil {
		return fmt.Errorf("cannot list the files of %s: %w", c.Name(), err)
	}
	return nil
}

// Fatal decides whether err, the failure of one file, should stop the whole run.
// It returns an error if ctx is done, the server is unreachable or the token no
// longer works, and nil if the caller can go on to the next file.
func (c *Client) Fatal(ctx context.Context, err error) error {
	if ctx.Err() == nil && (isTransient(err) || HasStatus(err, http.StatusUnauthorized)) {
		return c.Greet(ctx)
	}
	return ctx.Err()
}
