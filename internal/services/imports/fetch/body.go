package fetch

import (
	"bufio"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/andybalholm/brotli"

	"filedock/internal/apierror"
	"filedock/internal/tools/retry"
)

const maxEncodings = 3

// timeoutBody is a response body that cancels its request when a single Read
// blocks for longer than inactivity.
type timeoutBody struct {
	io.ReadCloser
	cause      func() error
	cancel     context.CancelCauseFunc
	timer      *time.Timer
	inactivity time.Duration
}

func withReadTimeout(ctx context.Context, cancel context.CancelCauseFunc, body io.ReadCloser, inactivity time.Duration) *timeoutBody {
	timer := time.AfterFunc(inactivity, func() {
		cancel(fmt.Errorf("the origin sent nothing for %v (SERVER_INACTIVITY_TIMEOUT)", inactivity))
	})
	timer.Stop()
	return &timeoutBody{body, func() error { return context.Cause(ctx) }, cancel, timer, inactivity}
}

func (w *timeoutBody) Read(p []byte) (int, error) {
	w.timer.Reset(w.inactivity)
	defer w.timer.Stop()
	n, err := w.ReadCloser.Read(p)
	if err != nil && !errors.Is(err, io.EOF) && w.cause() != nil {
		err = w.cause()
	}
	return n, err
}

func (w *timeoutBody) Close() error {
	defer w.cancel(nil)
	return w.ReadCloser.Close()
}

// decodedBody is a response body with its Content-Encoding removed.
type decodedBody struct {
	io.Closer
	plain io.Reader
}

func (d decodedBody) Read(p []byte) (int, error) {
	n, err := d.plain.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = downloadError(err)
	}
	return n, err
}

func downloadError(err error) error {
	return apierror.Unavailable.New("The download was cut short or damaged, so nothing was stored: %v.", err).Because(err)
}

// decode rejects any response that is not a whole file (200 or 203), and sets Body.
// Content codings are removed in reverse order.
func (d *Download) decode(response *http.Response, body io.ReadCloser) error {
	if status := response.StatusCode; status != http.StatusOK && status != http.StatusNonAuthoritativeInfo {
		failure := apierror.Unavailable.New("The URL answered %d %s instead of a whole file.", status, http.StatusText(status))
		if status < http.StatusInternalServerError && status != http.StatusRequestTimeout && status != http.StatusTooManyRequests {
			return failure.Because(ErrRefused)
		}
		return failure.After(retry.After(response.Header))
	}
	header := strings.ToLower(strings.Join(response.Header.Values("Content-Encoding"), ","))
	codings := strings.FieldsFunc(header, func(r rune) bool { return r == ',' || r == ' ' })
	if len(codings) > maxEncodings {
		return apierror.Unavailable.New("The URL's answer has more than %d content codings.", maxEncodings)
	}
	var plain io.Reader = body
	for i, coding := range slices.Backward(codings) {
		var err error
		if i == 0 && (coding == "gzip" || coding == "x-gzip") && d.promisesGzip() {
			plain, err = d.keepPacked(plain)
		} else {
			plain, err = newDecoder(coding, plain)
		}
		if err != nil {
			return apierror.Default(err, apierror.Unavailable.New("The URL's answer is not valid %s: %v.", coding, err))
		}
	}
	d.Body = decodedBody{body, plain}
	return nil
}

func newDecoder(coding string, coded io.Reader) (io.Reader, error) {
	switch coding {
	case "gzip", "x-gzip":
		return gzip.NewReader(coded)
	case "br":
		return brotli.NewReader(coded), nil
	case "deflate":
		// HTTP defines "deflate" as zlib, but many servers send a raw deflate stream, so
		// look for a zlib header.
		buffered := bufio.NewReader(coded)
		start, err := buffered.Peek(2)
		if err != nil {
			return nil, errors.Join(io.ErrUnexpectedEOF, err)
		}
		if start[0]&0x0F == 8 && (int(start[0])<<8|int(start[1]))%31 == 0 {
			return zlib.NewReader(buffered)
		}
		return flate.NewReader(buffered), nil
	case "zstd", "compress", "x-compress":
		return nil, apierror.Unavailable.New("The URL's answer is compressed with %s, which was not asked for.", coding)
	}
	// Anything else is "identity" or a mislabel such as "utf-8", which browsers ignore too.
	return coded, nil
}
