package apiclient

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"
	"time"
)

const (
	tries     = 5
	firstWait = 200 * time.Millisecond
	// A server that asks for patience gets more tries, since it is there.
	busyTries   = 30
	longestWait = time.Minute
)

// Error is an answer that is no success.
type Error struct {
	status     int
	message    string
	retryAfter time.Duration
}

func (e *Error) Error() string { return fmt.Sprintf("%s (HTTP %d)", e.message, e.status) }

func errorOf(response *http.Response) error {
	failure := &Error{status: response.StatusCode, message: http.StatusText(response.StatusCode)}
	var answer struct{ Errors []struct{ Message string } }
	if json.NewDecoder(io.LimitReader(response.Body, 1<<16)).Decode(&answer) == nil && len(answer.Errors) > 0 {
		failure.message = answer.Errors[0].Message
	}
	if target, err := response.Location(); err == nil {
		failure.message = "it redirects to " + target.Scheme + "://" + target.Host + target.Path
	}
	if seconds, err := strconv.ParseUint(response.Header.Get("Retry-After"), 10, 31); err == nil {
		failure.retryAfter = time.Duration(seconds) * time.Second
	}
	return failure
}

// HasStatus reports whether err is an answer with one of these statuses.
func HasStatus(err error, statuses ...int) bool {
	failure, ok := errors.AsType[*Error](err)
	return ok && slices.Contains(statuses, failure.status)
}

type brokenError struct{ error }

func (e brokenError) Unwrap() error { return e.error }

// Broken marks the failure of a connection, which is worth another try.
func Broken(err error) error {
	if err == nil {
		return nil
	}
	return brokenError{err}
}

func isPassing(err error) bool {
	_, isBroken := errors.AsType[brokenError](err)
	return isBroken || HasStatus(err, http.StatusRequestTimeout, http.StatusTooManyRequests, http.StatusInternalServerError,
		http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout)
}

// Retry repeats work, with growing pauses, while it fails in a way that can pass.
func Retry(ctx context.Context, work func() error) error {
	for try, pause := 1, firstWait; ; try, pause = try+1, min(2*pause, 16*firstWait) {
		err, most := work(), tries
		if HasStatus(err, http.StatusTooManyRequests) {
			most = busyTries
		}
		if !isPassing(err) || try >= most {
			return err
		}
		wait := pause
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
