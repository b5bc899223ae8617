package gateway

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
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

const (
	errUnauthorized = statusError(http.StatusUnauthorized)
	errForbidden    = statusError(http.StatusForbidden)
	errNotFound     = statusError(http.StatusNotFound)
	errInternal     = statusError(http.StatusInternalServerError)
)

// directus sends the gateway's own requests.
type directus struct {
	base      *url.URL
	token     string
	transport *http.Transport
	questions chan struct{}
	// addressHeader is IP_CUSTOM_HEADER, which Directus reads in place of X-Forwarded-For.
	addressHeader string
	// onRateLimit, if set, is called after a 429. Unless it fails, the request is sent again.
	onRateLimit func(ctx context.Context, answer http.Header) error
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
func (d *directus) setAddress(header http.Header, address string) {
	header.Set("X-Forwarded-For", address)
	if d.addressHeader != "" {
		header.Set(d.addressHeader, address)
	}
}

// reply is Directus's answer to one of the gateway's own requests.
type reply struct {
	status int
	header http.Header
	body   []byte
}

// ask sends a request without a body, and follows no redirect.
func (d *directus) ask(ctx context.Context, method, target string, header http.Header) (reply, error) {
	for {
		answer, err := d.askOnce(ctx, method, target, header)
		if answer.status != http.StatusTooManyRequests || d.onRateLimit == nil {
			return answer, err
		}
		if err := d.onRateLimit(ctx, answer.header); err != nil {
			return reply{}, err
		}
	}
}

func (d *directus) askOnce(ctx context.Context, method, target string, header http.Header) (reply, error) {
	select {
	case d.questions <- struct{}{}:
		defer func() { <-d.questions }()
	case <-ctx.Done():
		return reply{}, ctx.Err()
	}
	ctx, cancel := context.WithTimeout(ctx, questionTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, method, d.base.String()+target, nil)
	if err != nil {
		return reply{}, err
	}
	request.Header.Set("User-Agent", "Filedock")
	maps.Copy(request.Header, header)
	request.Host = cmp.Or(header.Get("Host"), request.Host)
	response, err := d.transport.RoundTrip(request)
	if err != nil {
		return reply{}, fmt.Errorf("%w: %w", errDown, err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, maxAnswerBytes))
	if err == nil && meansOutage(response.StatusCode) {
		err = statusError(response.StatusCode)
	}
	if err != nil {
		return reply{}, fmt.Errorf("%w: %w", errDown, err)
	}
	return reply{response.StatusCode, response.Header, body}, nil
}

func meansOutage(status int) bool {
	return status == http.StatusBadGateway || status == http.StatusServiceUnavailable || status == http.StatusGatewayTimeout
}

// read returns the data of a GET with the service token.
func read[T any](ctx context.Context, d *directus, path string, query url.Values) (data T, err error) {
	// Directus's own cache, if it is on, would give old answers. It keeps no export.
	query.Set("export", "json")
	answer, err := d.ask(ctx, http.MethodGet, path+"?"+query.Encode(), http.Header{"Authorization": {"Bearer " + d.token}, "Cache-Control": {"no-store"}})
	if err != nil {
		return data, err
	}
	if answer.status != http.StatusOK {
		return data, statusError(answer.status)
	}
	// Only an answer that is not an export has its data in a wrapper.
	if wrapped, found := parseObject(answer.body)["data"]; found {
		answer.body = wrapped
	}
	if err := json.Unmarshal(answer.body, &data); err != nil {
		return data, fmt.Errorf("the answer to %s is not Directus's JSON: %w", path, err)
	}
	return data, nil
}
