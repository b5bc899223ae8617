package gateway

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"

	"filedock/internal/config"
)

const (
	// questionTimeout bounds the gateway's own requests. Forwarded ones have no limit.
	questionTimeout = 10 * time.Second
	dialTimeout     = 5 * time.Second
	// idleTimeout is below the 5 seconds after which Node closes an idle connection.
	// A request sent at that moment would be lost.
	idleTimeout        = 4 * time.Second
	maxIdleConnections = 256
	// maxQuestions keeps a burst of new visitors from flooding Directus.
	maxQuestions   = 64
	maxAnswerBytes = 16 << 20
)

// errDown is wrapped when Directus cannot be reached, or a proxy says that it cannot.
var errDown = errors.New("no answer from Directus")

// statusError is an answer other than 200.
type statusError int

func (s statusError) Error() string {
	return fmt.Sprintf("Directus answered %d %s", int(s), http.StatusText(int(s)))
}

// directus sends the gateway's own requests.
type directus struct {
	base      *url.URL
	token     string
	transport *http.Transport
	questions chan struct{}
	// addressHeader is IP_CUSTOM_HEADER, which Directus reads in place of X-Forwarded-For.
	addressHeader string
}

func newDirectus(settings config.Config) (*directus, error) {
	base, err := url.Parse(strings.TrimRight(settings.Gateway.DirectusURL, "/"))
	if err != nil || base.Host == "" || base.Scheme != "http" && base.Scheme != "https" || base.RawQuery != "" || base.User != nil {
		return nil, errors.New("DIRECTUS_URL: set it to where Directus itself listens, such as http://127.0.0.1:8056")
	}
	if settings.Gateway.DirectusToken == "" {
		return nil, errors.New("DIRECTUS_TOKEN: set it to the static token of a Directus user who may read files and settings")
	}
	return &directus{
		base: base, token: settings.Gateway.DirectusToken, addressHeader: settings.Server.Proxies.Header, questions: make(chan struct{}, maxQuestions),
		transport: &http.Transport{
			DialContext: (&net.Dialer{Timeout: dialTimeout}).DialContext, TLSHandshakeTimeout: dialTimeout,
			MaxIdleConnsPerHost: maxIdleConnections, IdleConnTimeout: idleTimeout, ExpectContinueTimeout: time.Second,
			// Bodies pass through in the coding that the client asked for.
			DisableCompression: true,
		},
	}, nil
}

// setAddress overwrites what the client claimed: Directus believes the first address
// in X-Forwarded-For.
func (d *directus) setAddress(header http.Header, address netip.Addr) {
	header.Set("X-Forwarded-For", address.String())
	if d.addressHeader != "" {
		header.Set(d.addressHeader, address.String())
	}
}

// ask sends a request without a body, and follows no redirect.
func (d *directus) ask(ctx context.Context, method, target string, header http.Header) (status int, answer http.Header, body []byte, err error) {
	select {
	case d.questions <- struct{}{}:
		defer func() { <-d.questions }()
	case <-ctx.Done():
		return 0, nil, nil, ctx.Err()
	}
	ctx, cancel := context.WithTimeout(ctx, questionTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, method, d.base.String()+target, nil)
	if err != nil {
		return 0, nil, nil, err
	}
	request.Header = header
	request.Header.Set("User-Agent", "Filedock")
	response, err := d.transport.RoundTrip(request)
	if err == nil {
		defer response.Body.Close()
		body, err = io.ReadAll(io.LimitReader(response.Body, maxAnswerBytes))
	}
	if err != nil {
		return 0, nil, nil, fmt.Errorf("%w: %w", errDown, err)
	}
	switch response.StatusCode {
	case http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout:
		return 0, nil, nil, fmt.Errorf("%w: %w", errDown, statusError(response.StatusCode))
	}
	return response.StatusCode, response.Header, body, nil
}

// read returns the "data" of a GET with the service token.
func read[T any](ctx context.Context, d *directus, path string, query url.Values) (T, error) {
	var answer struct{ Data T }
	// Directus's own cache, if it is on, would give old answers. An alias that nothing
	// selects changes the cache's key, and not the answer.
	query.Set("alias[x"+strings.ToLower(rand.Text())+"]", "id")
	status, _, body, err := d.ask(ctx, http.MethodGet, path+"?"+query.Encode(),
		http.Header{"Authorization": {"Bearer " + d.token}, "Cache-Control": {"no-store"}})
	if err != nil {
		return answer.Data, err
	}
	if status != http.StatusOK {
		return answer.Data, statusError(status)
	}
	if err := json.Unmarshal(body, &answer); err != nil {
		return answer.Data, fmt.Errorf("the answer to %s is not Directus's JSON: %w", path, err)
	}
	return answer.Data, nil
}
