// Package apiclient calls a Directus or a Filedock, whose APIs are the same.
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

	"filedock/internal/transport"
)

const (
	// silence leaves a server the time to sync a very large upload.
	silence      = 5 * time.Minute
	maxAnswer    = 256 << 20
	maxRedirects = 10
)

// Client is safe for concurrent use.
type Client struct {
	base  *url.URL
	token string
	http  *http.Client
}

// New checks the server's URL, which may have a path. It sends no request.
func New(address, token string) (*Client, error) {
	base, err := url.Parse(strings.TrimRight(strings.TrimSpace(address), "/"))
	if err != nil || base.Host == "" || base.Scheme != "http" && base.Scheme != "https" || base.RawQuery != "" {
		return nil, errors.New("the URL must be like https://example.com or http://localhost:8055")
	}
	return &Client{base, strings.TrimSpace(token), &http.Client{Transport: transport.New(silence), CheckRedirect: followAssets}}, nil
}

// followAssets lets a download go on to a bucket. Any other redirect would drop
// the token or the body, and so means that the URL is wrong.
func followAssets(next *http.Request, earlier []*http.Request) error {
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

// Request returns a request with the token, for a path that may have a query.
func (c *Client) Request(ctx context.Context, method, path string, body io.Reader) (*http.Request, error) {
	request, err := http.NewRequestWithContext(ctx, method, c.base.String()+path, body)
	if err == nil {
		request.Header.Set("Authorization", "Bearer "+c.token)
		request.Header.Set("User-Agent", "Filedock")
		// A Directus with a cache would otherwise answer with an older list.
		request.Header.Set("Cache-Control", "no-store")
	}
	return request, err
}

// Do sends a request once. Any answer but a success is an [*Error].
func (c *Client) Do(request *http.Request) (*http.Response, error) {
	response, err := c.http.Do(request)
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return nil, Broken(fmt.Errorf("%s: %w", c.Name(), failure.Err))
	} else if err != nil || response.StatusCode/100 == 2 {
		return response, err
	}
	defer response.Body.Close()
	return nil, errorOf(response)
}

// Data sends a request once, and returns the "data" of its answer.
func Data[T any](c *Client, request *http.Request) (T, error) {
	var answer struct{ Data T }
	response, err := c.Do(request)
	if err != nil {
		return answer.Data, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, maxAnswer))
	if err != nil || response.StatusCode == http.StatusNoContent {
		return answer.Data, Broken(err)
	}
	if err := json.Unmarshal(body, &answer); err != nil {
		return answer.Data, fmt.Errorf("%s does not answer %s as the API does; check the URL (%w)", c.Name(), request.URL.Path, err)
	}
	return answer.Data, nil
}

// Get is Data for a GET, tried again after a failure that can pass.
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

// Greet checks the URL and the token.
func (c *Client) Greet(ctx context.Context) error {
	_, err := Get[json.RawMessage](ctx, c, "/files", url.Values{"fields": {"id"}, "limit": {"1"}})
	if err != nil {
		return fmt.Errorf("cannot list the files of %s: %w", c.Name(), err)
	}
	return nil
}

// Fatal takes the failure of one file. It returns an error if there is no point
// in going on to the next, because the server or the token has gone.
func (c *Client) Fatal(ctx context.Context, err error) error {
	if ctx.Err() == nil && (isPassing(err) || HasStatus(err, http.StatusUnauthorized)) {
		return c.Greet(ctx)
	}
	return ctx.Err()
}
