package handlers

import (
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"encoding/json"
	"errors"
	"io"
	"mime"
	"net/http"
	"os"
	"strings"
	"time"

	"filedock/internal/apierror"
	"filedock/internal/tools/jsonerror"
	"filedock/internal/tools/text"
)

// body gives each read a fresh deadline, so that a slow upload times out only if
// it stops. It must not be assigned to Request.Body: net/http looks at that field's
// type to decide whether it may answer before the whole body has arrived.
type body struct {
	source     io.Reader
	controller *http.ResponseController
	inactivity time.Duration
	end        error
}

func (r *request) body() io.Reader {
	return verified(r.rawBody(), strings.Join(r.Request().Header.Values("Content-Digest"), ","))
}

func (r *request) rawBody() io.Reader {
	if r.Request().Body == http.NoBody {
		return http.NoBody
	}
	return &body{source: r.Request().Body, controller: http.NewResponseController(r.Response()), inactivity: r.api.Settings.Server.InactivityTimeout}
}

func (b *body) Read(p []byte) (n int, err error) {
	// A read deadline set after the end of the body would cancel the request when it passed.
	if b.end != nil {
		return 0, b.end
	}
	// This fails only for httptest's recorder, which has no deadlines.
	_ = b.controller.SetReadDeadline(time.Now().Add(b.inactivity))
	switch n, err = b.source.Read(p); {
	case err == nil || err == io.EOF:
		b.end = err
	case errors.Is(err, os.ErrDeadlineExceeded):
		b.end = apierror.RequestTimeout.New("Nothing arrived for %v (SERVER_INACTIVITY_TIMEOUT), so nothing was stored.", b.inactivity)
	default:
		b.end = apierror.InvalidPayload.New("The request's body broke off, so nothing was stored.").Because(err)
	}
	return n, b.end
}

// json returns the body as valid JSON in UTF-8, or nil if it is empty. It does
// not insist on a Content-Type, which curl and fetch get wrong by default.
func (r *request) json() (json.RawMessage, error) {
	data, err := r.bodyText()
	if err != nil {
		return nil, err
	}
	return checkJSON(data)
}

// smallBody returns the whole body in UTF-8, without the space around it.
func (r *request) smallBody() ([]byte, error) {
	data, err := r.bodyText()
	return bytes.TrimSpace(data), err
}

func (r *request) bodyText() ([]byte, error) {
	limit := r.api.Settings.Server.MaxPayloadSize
	var data []byte
	source, err := inflate(r.Request().Header.Get("Content-Encoding"), r.body())
	if err == nil && r.Request().ContentLength <= int64(limit) {
		data, err = io.ReadAll(io.LimitReader(source, int64(limit)+1))
	}
	if err != nil {
		return nil, err
	}
	if max(int64(len(data)), r.Request().ContentLength) > int64(limit) {
		return nil, apierror.InvalidPayload.New("The JSON body is larger than the limit of %s (MAX_PAYLOAD_SIZE).", limit)
	}
	if data, err = text.Decode(data, charsetOf(r.Request().Header.Get("Content-Type"))); err != nil {
		return nil, apierror.InvalidPayload.New("The body must be JSON in UTF-8, but %v.", err)
	}
	return data, nil
}

func checkJSON(data []byte) (json.RawMessage, error) {
	trimmed := bytes.TrimSpace(data)
	if len(trimmed) == 0 {
		return nil, nil
	}
	if !json.Valid(trimmed) {
		// The position counts the space before the value, as the client's editor does.
		return nil, apierror.InvalidPayload.New("The body is not valid JSON: %v.", jsonerror.Check(data))
	}
	return trimmed, nil
}

// inflate undoes a Content-Encoding. Its reader's errors are API errors.
func inflate(coding string, source io.Reader) (plain io.Reader, err error) {
	switch strings.ToLower(coding) {
	case "", "identity":
		return source, nil
	case "gzip":
		plain, err = gzip.NewReader(source)
	case "deflate":
		plain, err = zlib.NewReader(source)
	default:
		return nil, apierror.UnsupportedMedia.New("The Content-Encoding %.40q is not supported: use gzip, deflate or none.", coding)
	}
	if err != nil {
		return nil, notInflatable(err)
	}
	// A decompressor may stop before the body's end, where a digest is checked.
	return explained{io.MultiReader(plain, drained{source}), notInflatable}, nil
}

func notInflatable(err error) error {
	return apierror.Default(err, apierror.InvalidPayload.New("The body could not be decompressed: %v.", err))
}

// explained turns a reader's failures into API errors.
type explained struct {
	source  io.Reader
	explain func(error) error
}

func (e explained) Read(p []byte) (int, error) {
	n, err := e.source.Read(p)
	if err != nil && err != io.EOF { //nolint:errorlint // only a bare io.EOF is a clean end
		err = e.explain(err)
	}
	return n, err
}

// drained discards the rest of its source, and returns the source's final error, such
// as io.EOF or a digest mismatch. It refuses a source that goes on for too long.
type drained struct{ source io.Reader }

func (d drained) Read([]byte) (int, error) {
	if _, err := io.CopyN(io.Discard, d.source, maxBetweenParts); err != nil {
		return 0, err
	}
	return 0, apierror.InvalidPayload.New("The body goes on for more than %d bytes after its end.", maxBetweenParts)
}

func charsetOf(contentType string) string {
	_, params, _ := mime.ParseMediaType(contentType)
	return params["charset"]
}

func isList(data json.RawMessage) bool { return bytes.HasPrefix(data, []byte("[")) }

// decodeEnvelope reads an object whose keys are fixed. expected describes it.
func decodeEnvelope[T any](data json.RawMessage, expected string) (envelope T, err error) {
	if data == nil {
		return envelope, nil
	}
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	err = decoder.Decode(&envelope)
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		err = errors.New(strings.TrimSpace(mismatch.Field + " cannot be a JSON " + mismatch.Value))
	}
	if err != nil {
		return envelope, apierror.InvalidPayload.New("The body must be %s: %.200s.", expected, strings.TrimPrefix(err.Error(), "json: "))
	}
	return envelope, nil
}
