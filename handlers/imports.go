package handlers

import (
	"encoding/json"
	"errors"
	"net/http"
	"regexp"
	"strings"

	"filedock/handlers/internal/render"
	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/services/imports"
	"filedock/internal/tools/mediatype"
	"filedock/internal/tools/timestamp"
	"filedock/models"
	"filedock/query"
)

const importPath = "/files/import"

var respondAsync = regexp.MustCompile(`(?i)(^|,)\s*respond-async\s*($|[,;])`)

func (a *api) importFile(r *request) error {
	q, err := r.authorize(access.Create, query.Files)
	if err != nil {
		return err
	}
	wanted, err := r.importRequest()
	if err != nil {
		return err
	}
	if respondAsync.MatchString(strings.Join(r.Request().Header.Values("Prefer"), ",")) {
		return a.queueImport(r, wanted)
	}
	ctx, answer := r.beginChange(q)
	id, err := a.Services.Imports.Import(ctx, r.caller, wanted)
	if err != nil {
		return err
	}
	return answer.send([]string{id}, true)
}

func (r *request) importRequest() (wanted imports.Request, err error) {
	data, err := r.json()
	if err != nil {
		return wanted, err
	}
	envelope, err := decodeEnvelope[struct {
		URL     string          `json:"url"`
		Data    json.RawMessage `json:"data"`
		Options struct {
			FilterMimeType []string `json:"filterMimeType"`
		} `json:"options"`
	}](data, `an object with "url", and optionally "data" and "options"`)
	if err != nil {
		return wanted, err
	}
	if wanted = (imports.Request{URL: envelope.URL, Data: envelope.Data, OnlyTypes: envelope.Options.FilterMimeType}); wanted.URL == "" {
		return wanted, apierror.InvalidPayload.New(`The body needs a "url" to import.`).On("url")
	}
	for _, pattern := range wanted.OnlyTypes {
		if err := mediatype.CheckPattern(pattern); err != nil {
			return wanted, apierror.InvalidPayload.New("options.filterMimeType holds %.80q: %v.", pattern, err)
		}
	}
	return wanted, nil
}

type importJob struct {
	ID            string          `json:"id"`
	URL           string          `json:"url"`
	Status        string          `json:"status"`
	Attempts      int             `json:"attempts"`
	CreatedOn     string          `json:"created_on"`
	BytesReceived int64           `json:"bytes_received"`
	BytesTotal    *int64          `json:"bytes_total"`
	File          json.RawMessage `json:"file"`
	Error         *errorEntry     `json:"error"`
}

func (r *request) describeImport(job *models.Import) importJob {
	shown := importJob{
		ID: job.ID, URL: r.linkTo(importPath + "/" + job.ID), Status: job.Status, Attempts: job.Attempts,
		CreatedOn: string(timestamp.Append(nil, job.CreatedOn)), BytesReceived: job.Received,
	}
	if job.Length.Valid {
		shown.BytesTotal = &job.Length.V
	}
	if job.ErrorCode.Valid {
		shown.Error = &errorEntry{job.ErrorMessage.V, errorExtensions{Code: job.ErrorCode.V}}
	}
	return shown
}

func (a *api) queueImport(r *request, wanted imports.Request) error {
	job, err := a.Services.Imports.Queue(r.context(), r.caller, wanted)
	if err != nil {
		return err
	}
	shown := r.describeImport(job)
	r.Response().Header().Set("Location", shown.URL)
	r.Response().Header().Set("Preference-Applied", "respond-async")
	return sendDataAs(r, http.StatusAccepted, shown)
}

func (a *api) showImport(r *request) error {
	id, err := r.id()
	if err != nil {
		return err
	}
	job, err := a.Services.Imports.Job(r.context(), r.caller, id)
	if err != nil {
		return err
	}
	shown := r.describeImport(job)
	if job.File.Valid {
		if shown.File, err = r.importedFile(job.File.V); err != nil {
			return err
		}
	}
	return sendData(r, shown)
}

// importedFile gives only the id of a file that is gone or that the caller may
// not read.
func (r *request) importedFile(id string) (json.RawMessage, error) {
	r.caller = r.caller.AsCreator()
	q, err := r.authorize(access.Read, query.Files)
	var object oneRow
	if err == nil && q.Export() != "" {
		err = apierror.InvalidQuery.New("A job cannot be exported.")
	}
	if err == nil {
		q = q.Among([]string{id}).Unpaged()
		object.encoder = render.New(q, true)
		_, err = r.api.Services.Listing.Read(r.context(), r.caller, q, &object)
	}
	if errors.Is(err, apierror.Forbidden) || err == nil && object.row == nil {
		return json.Marshal(map[string]string{"id": id})
	}
	return object.row, err
}

// oneRow is the database.Sink that keeps one row, to go inside another answer.
type oneRow struct {
	encoder render.Encoder
	row     []byte
}

func (s *oneRow) Add(row []query.Value) bool {
	s.row = s.encoder.Row(nil, 0, row)
	return false
}

func (s *oneRow) Flush() error { return nil }

func (a *api) cancelImport(r *request) error {
	id, err := r.id()
	if err == nil {
		err = a.Services.Imports.Cancel(r.context(), r.caller, id)
	}
	if err != nil {
		return err
	}
	return r.NoContent(http.StatusNoContent)
}
