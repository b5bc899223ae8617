package apiclient

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"time"

	"filedock/internal/tools/retry"
)

const (
	maxAttempts = 5
	// A 429 shows that the server is up, so it gets more attempts.
	maxRateLimitedAttempts = 30
	longestWait            = time.Minute
)

var backoff = retry.Backoff{First: 200 * time.Millisecond, Factor: 2, Longest: 3200 * time.Millisecond}

// Error is a non-2xx response.
type Error struct {
	status     int
	message    string
	retryAfter time.Duration
}

func (e *Error) Error() string { return fmt.Sprintf("%s (HTTP %d)", e.message, e.status) }

func responseError(response *http.Response) error {
	failure := &Error{status: response.StatusCode, message: http.StatusText(response.StatusCode), retryAfter: retry.After(response.Header)}
	var answer struct{ Errors []struct{ Message string } }
	if json.NewDecoder(io.LimitReader(response.Body, 1<<16)).Decode(&answer) == nil && len(answer.Errors) > 0 {
		failure.message = answer.Errors[0].Message
	}
	if target, err := response.Location(); err == nil {
		failure.message = "it redirects to " + target.Scheme + "://" + target.Host + target.Path
	}
	return failure
}

// HasStatus reports whether err is an [*Error] with one of these statuses.
func HasStatus(err error, statuses ...int) bool {
	failure, ok := errors.AsType[*Error](err)
	return ok && slices.Contains(statuses, failure.status)
}

type connectionError struct{ error }

func (e connectionError) Unwrap() error { return e.error }

// Broken marks err as a connection failure, which [Retry] treats as transient. It
// returns nil for nil.
func Broken(err error) error {
	if err == nil {
		return nil
	}
	return connectionError{err}
}

func isTransient(err error) bool {
	_, isConnectionError := errors.AsType[connectionError](err)
	return isConnectionError || HasStatus(err, http.StatusRequestTimeout, http.StatusTooManyRequests, http.StatusInternalServerError,
		http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout)
}

// Retry calls work until it succeeds, fails permanently or runs out of attempts.
// It backs off exponentially, and honours Retry-After up to longestWait.
func Retry(ctx context.Context, work func() error) error {
	for try := 1; ; try++ {
		err, limit := work(), maxAttempts
		if HasStatus(err, http.StatusTooManyRequests) {
			limit = maxRateLimitedAttempts
		}
		if !isTransient(err) || try >= limit {
			return err
		}
		wait := backoff.Delay(try)
		if failure, ok := errors.AsType[*Error](err); ok {
			wait = min(max(wait, failure.retryAfter), longestWait)
		}
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
