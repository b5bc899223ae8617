package handlers

import (
	"context"
	"errors"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/labstack/echo/v4"

	"filedock/handlers/internal/render"
	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/database"
	"filedock/internal/library/edits"
	"filedock/internal/services/listing"
	"filedock/internal/tools/disposition"
	"filedock/models"
	"filedock/query"
)

const (
	jsonType = "application/json; charset=utf-8"

	// A result up to wholeLimit is sent after its query has ended, so a slow
	// client holds no database connection and a failure still gets a status.
	wholeLimit  = 1 << 20
	streamChunk = 64 << 10
)

var resultBuffers = sync.Pool{New: func() any { return new([]byte) }}

// result is the database.Sink that writes a response.
type result struct {
	response *echo.Response
	query    *query.Query
	encoder  render.Encoder
	buffer   []byte
	rows     int
}

func (s *result) Add(row []query.Value) (full bool) {
	s.buffer = s.encoder.Row(s.buffer, s.rows, row)
	s.rows++
	return len(s.buffer) >= wholeLimit || s.response.Committed && len(s.buffer) >= streamChunk
}

func (s *result) Flush() error {
	if !s.response.Committed {
		header := s.response.Header()
		header.Set("Content-Type", s.encoder.ContentType())
		if format := s.query.Export(); format != "" {
			name := s.query.Collection().Name() + time.Now().UTC().Format(" 20060102-150405.") + strings.TrimSuffix(format, "_utf8")
			header.Set("Content-Disposition", disposition.Format("attachment", name))
		}
	}
	_, err := s.response.Write(s.buffer)
	s.buffer = s.buffer[:0]
	return err
}

var errNoRow = errors.New("no row")

// send answers with the rows of q. If single is set, it answers with one object, or
// returns errNoRow.
func (r *request) send(q *query.Query, single bool) error {
	return r.sendRows(q, single, func(sink database.Sink) (models.Counts, error) {
		return r.api.Services.Listing.Read(r.context(), r.reader(), q, sink)
	})
}

func (r *request) sendRows(q *query.Query, single bool, read func(database.Sink) (models.Counts, error)) error {
	pooled := resultBuffers.Get().(*[]byte)
	s := &result{response: r.Response(), query: q, encoder: render.New(q, single)}
	s.buffer = s.encoder.Start((*pooled)[:0])
	defer func() {
		*pooled = s.buffer
		resultBuffers.Put(pooled)
	}()

	counts, err := read(s)
	if err != nil {
		return err
	}
	if single && s.rows == 0 {
		return errNoRow
	}
	s.buffer = s.encoder.End(s.buffer, s.rows, counts)
	if !s.response.Committed {
		s.response.Header().Set("Content-Length", strconv.Itoa(len(s.buffer)))
	}
	return s.Flush()
}

func (r *request) sendItem(q *query.Query, id string) error {
	err := r.send(q.Among([]string{id}).Unpaged(), true)
	if errors.Is(err, errNoRow) {
		return access.NoSuchItem(q.Collection(), id)
	}
	return err
}

// change is the answer to a write.
type change struct {
	request *request
	query   *query.Query
	written *listing.Written
}

// beginChange returns the context in which to make a write that is answered with q.
func (r *request) beginChange(q *query.Query) (context.Context, change) {
	written := r.api.Services.Listing.ExpectWrite(r.context(), q)
	return edits.WithWitness(r.context(), written.Keep), change{r, q, written}
}

// send answers with the items as the write left them. If they cannot be read it
// answers 204, since an error would say that the write had failed.
func (c change) send(ids []string, single bool) error {
	r := c.request
	err := r.sendRows(c.query.Unpaged(), single, func(sink database.Sink) (models.Counts, error) {
		return models.Counts{}, c.written.Read(r.context(), r.reader(), ids, sink)
	})
	if err == nil || r.Response().Committed {
		return err
	}
	if !errors.Is(err, errNoRow) && !errors.Is(err, apierror.Forbidden) {
		r.api.Log.WarnContext(r.context(), "changed items could not be read back", "error", err)
	}
	return r.NoContent(http.StatusNoContent)
}

// sendData answers with a value in the usual envelope.
func sendData[T any](r *request, data T) error { return sendDataAs(r, http.StatusOK, data) }

func sendDataAs[T any](r *request, status int, data T) error {
	r.Response().Header().Set("Content-Type", jsonType)
	return r.JSON(status, map[string]T{"data": data})
}
