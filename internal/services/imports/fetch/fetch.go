// Package fetch downloads a client-supplied URL, and prevents the client from
// using it to reach the server's private network (SSRF). It returns a stream, and
// must not touch the database or storage.
package fetch

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/cookiejar"
	"net/netip"
	"net/url"
	"syscall"
	"time"

	"golang.org/x/net/publicsuffix"

	"filedock/internal/apierror"
	"filedock/internal/config"
	"filedock/internal/tools/disposition"
	"filedock/internal/tools/netrule"
	"filedock/internal/tools/text"
)

const (
	maxURLLength   = 16 << 10
	maxHeaderBytes = 256 << 10
)

// ErrRefused is wrapped by failures that are permanent, so that callers do not
// retry them.
var ErrRefused = errors.New("refused by the origin")

// Client downloads URLs, enforcing the IMPORT_* address and redirect rules.
type Client struct {
	http       *http.Client
	inactivity time.Duration
}

// New returns a Client that gives up when the origin sends nothing for the
// duration inactivity.
func New(rules config.Import, inactivity time.Duration) *Client {
	dialer := &net.Dialer{
		Timeout: inactivity,
		// Control checks the IP address that is actually dialled, after DNS resolution and
		// on every redirect. The transport must not use a proxy, or Control would see only
		// the proxy's address.
		Control: func(_, address string, _ syscall.RawConn) error {
			target, err := netip.ParseAddrPort(address)
			if err != nil {
				return err
			}
			return rules.Addresses.Check(target.Addr())
		},
	}
	return &Client{inactivity: inactivity, http: &http.Client{
		Transport: lenientRedirects{&http.Transport{
			DialContext:            dialer.DialContext,
			ForceAttemptHTTP2:      true,
			DisableCompression:     true,
			TLSHandshakeTimeout:    inactivity,
			ResponseHeaderTimeout:  inactivity,
			MaxResponseHeaderBytes: maxHeaderBytes,
			MaxIdleConns:           32,
			IdleConnTimeout:        30 * time.Second,
		}},
		CheckRedirect: func(next *http.Request, earlier []*http.Request) error {
			if len(earlier) > rules.MaxRedirects {
				return apierror.Unavailable.New("The URL redirects more than %d times (IMPORT_MAX_REDIRECTS).", rules.MaxRedirects).Because(ErrRefused)
			}
			// The earlier URL may hold a signature that the next host must not see.
			next.Header.Del("Referer")
			return checkScheme(next.URL)
		},
	}}
}

// Download is the origin's response. The caller closes Body.
type Download struct {
	// Body is the file, without any compression for transport. If the response is
	// truncated, Read returns an error rather than io.EOF.
	Body        io.ReadCloser
	Filename    string
	ContentType string
	// Length is the length of Body, or -1 if that is not known yet.
	Length int64
}

// Get starts the download. Its errors, and those of the Body, are API errors.
func (c *Client) Get(ctx context.Context, address string) (download *Download, err error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer func() {
		if err != nil {
			cancel(err)
		}
	}()
	request, err := newRequest(ctx, address)
	if err != nil {
		return nil, err
	}
	// Each download has its own cookies. The suffix list keeps a host from setting
	// one for the whole of a domain such as co.uk.
	client := *c.http
	if client.Jar, err = cookiejar.New(&cookiejar.Options{PublicSuffixList: publicsuffix.List}); err != nil {
		return nil, err
	}
	response, err := client.Do(request)
	if err != nil {
		return nil, toAPIError(err)
	}
	download = &Download{Filename: filename(response), ContentType: response.Header.Get("Content-Type"), Length: -1}
	if err := download.decode(response, withReadTimeout(ctx, cancel, response.Body, c.inactivity)); err != nil {
		return nil, errors.Join(err, response.Body.Close())
	}
	if response.Header.Get("Content-Encoding") == "" {
		download.Length = response.ContentLength
	}
	return download, nil
}

// CheckURL runs the checks of Get that need no network: the URL's length, syntax
// and scheme.
func CheckURL(address string) error {
	_, err := newRequest(context.Background(), address)
	return err
}

func newRequest(ctx context.Context, address string) (*http.Request, error) {
	if len(address) > maxURLLength {
		return nil, apierror.InvalidPayload.New(`"url" is longer than %d bytes.`, maxURLLength).On("url")
	}
	target, err := resolve(&url.URL{}, text.EscapeStrayPercents(address))
	if err != nil {
		return nil, apierror.InvalidPayload.New(`"url" is not a valid URL: %v.`, withoutURL(err)).On("url")
	}
	if err := checkScheme(target); err != nil {
		return nil, err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, target.String(), nil)
	if err != nil {
		return nil, withoutURL(err)
	}
	request.Header.Set("Accept", "*/*")
	request.Header.Set("Accept-Encoding", "gzip, deflate, br")
	request.Header.Set("User-Agent", "Filedock")
	return request, nil
}

// checkScheme checks the first URL or that of a redirect.
func checkScheme(target *url.URL) error {
	if target.Scheme != "http" && target.Scheme != "https" || target.Hostname() == "" {
		return apierror.InvalidPayload.New("Only http and https URLs with a host can be imported, redirects included.").On("url")
	}
	return nil
}

func filename(response *http.Response) string {
	final := response.Request.URL
	return cmp.Or(
		disposition.Parse(response.Header.Get("Content-Disposition")).Filename,
		disposition.BaseName(final.Path),
		final.Hostname(),
	)
}

func toAPIError(err error) error {
	switch {
	case errors.Is(err, netrule.ErrDenied):
		return apierror.InvalidPayload.New("The URL leads to an address that IMPORT_IP_DENY_LIST refuses.").On("url")
	case errors.Is(err, netrule.ErrNotPublic):
		return apierror.InvalidPayload.New(
			"The URL leads to an address that is not public. To import from it, add the address to IMPORT_IP_ALLOW_LIST.").On("url")
	}
	err = withoutURL(err)
	return apierror.Default(err, apierror.Unavailable.New("The URL could not be fetched: %v.", err))
}

// withoutURL drops the URL from an error, since its query may hold a secret.
func withoutURL(err error) error {
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return failure.Err
	}
	return err
}
