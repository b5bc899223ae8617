// Package apierror is the catalogue of errors that clients see, with their codes
// and HTTP statuses. It must not write responses or import other Filedock
// packages, so that any package can use it.
package apierror

import (
	"errors"
	"fmt"
	"net/http"
	"time"
)

// Kind pairs a Directus error code with its HTTP status. It implements error so
// that it can be the target of [errors.Is].
type Kind struct {
	Code   string
	Status int
}

// The catalogue.
var (
	InvalidPayload        = Kind{"INVALID_PAYLOAD", http.StatusBadRequest}
	InvalidQuery          = Kind{"INVALID_QUERY", http.StatusBadRequest}
	InvalidForeignKey     = Kind{"INVALID_FOREIGN_KEY", http.StatusBadRequest}
	FailedValidation      = Kind{"FAILED_VALIDATION", http.StatusBadRequest}
	NotUnique             = Kind{"RECORD_NOT_UNIQUE", http.StatusBadRequest}
	ValueTooLong          = Kind{"VALUE_TOO_LONG", http.StatusBadRequest}
	IllegalTransformation = Kind{"ILLEGAL_ASSET_TRANSFORMATION", http.StatusBadRequest}
	InvalidCredentials    = Kind{"INVALID_CREDENTIALS", http.StatusUnauthorized}
	TokenExpired          = Kind{"TOKEN_EXPIRED", http.StatusUnauthorized}
	InvalidToken          = Kind{"INVALID_TOKEN", http.StatusForbidden}
	Forbidden             = Kind{"FORBIDDEN", http.StatusForbidden}
	NotFound              = Kind{"NOT_FOUND", http.StatusNotFound}
	RouteNotFound         = Kind{"ROUTE_NOT_FOUND", http.StatusNotFound}
	RequestTimeout        = Kind{"REQUEST_TIMEOUT", http.StatusRequestTimeout}
	Conflict              = Kind{"CONFLICT", http.StatusConflict}
	CursorExpired         = Kind{"CURSOR_EXPIRED", http.StatusGone}
	PreconditionFailed    = Kind{"PRECONDITION_FAILED", http.StatusPreconditionFailed}
	ContentTooLarge       = Kind{"CONTENT_TOO_LARGE", http.StatusRequestEntityTooLarge}
	UnsupportedMedia      = Kind{"UNSUPPORTED_MEDIA_TYPE", http.StatusUnsupportedMediaType}
	RangeNotSatisfiable   = Kind{"RANGE_NOT_SATISFIABLE", http.StatusRequestedRangeNotSatisfiable}
	Unprocessable         = Kind{"UNPROCESSABLE_CONTENT", http.StatusUnprocessableEntity}
	Locked                = Kind{"LOCKED", http.StatusLocked}
	RequestsExceeded      = Kind{"REQUESTS_EXCEEDED", http.StatusTooManyRequests}
	Internal              = Kind{"INTERNAL_SERVER_ERROR", http.StatusInternalServerError}
	Unavailable           = Kind{"SERVICE_UNAVAILABLE", http.StatusServiceUnavailable}
	InsufficientStorage   = Kind{"INSUFFICIENT_STORAGE", http.StatusInsufficientStorage}
)

func (k Kind) Error() string { return k.Code }

// New returns an error of this kind. The message should say what went wrong and
// how to fix it.
func (k Kind) New(format string, args ...any) *Error {
	return &Error{Kind: k, Message: fmt.Sprintf(format, args...)}
}

// Error holds a message for the client and, optionally, an underlying cause that
// is only logged.
type Error struct {
	Kind    Kind
	Message string
	// Field names the invalid input, if the error is about one.
	Field string
	// RetryAfter is how long the client should wait, if that is known.
	RetryAfter time.Duration
	cause      error
}

// After records how long to wait and returns e.
func (e *Error) After(wait time.Duration) *Error {
	e.RetryAfter = wait
	return e
}

// Because records the cause and returns e.
func (e *Error) Because(cause error) *Error {
	e.cause = cause
	return e
}

// On records the field at fault and returns e.
func (e *Error) On(field string) *Error {
	e.Field = field
	return e
}

func (e *Error) Error() string {
	if e.cause == nil {
		return e.Message
	}
	return fmt.Sprintf("%s (%v)", e.Message, e.cause)
}

func (e *Error) Unwrap() error { return e.cause }

// Is matches the error's Kind.
func (e *Error) Is(target error) bool { return target == error(e.Kind) }

// Default returns err unchanged if it is nil or already wraps an [*Error].
// Otherwise it returns fallback, with err as its cause.
func Default(err error, fallback *Error) error {
	if _, classified := errors.AsType[*Error](err); classified || err == nil {
		return err
	}
	return fallback.Because(err)
}
