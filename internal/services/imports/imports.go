// Package imports stores the file at a URL, either during the request or later as
// a job with retries. It downloads through package fetch, which guards the
// addresses, and stores through the library. It never writes a file's record.
package imports

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"

	"filedock/internal/access"
	"filedock/internal/config"
	"filedock/internal/library"
	"filedock/internal/library/payload"
	"filedock/internal/services/imports/fetch"
	"filedock/internal/tools/clock"
	"filedock/internal/tools/mediatype"
	"filedock/internal/tools/poll"
	"filedock/internal/tools/title"
	"filedock/models"
	"filedock/query"
)

// Options holds what a Service depends on.
type Options struct {
	DB      *models.DB
	Library *library.Library
	// Accounts gives a job its user's permissions, at the time that it runs.
	Accounts *access.Accounts
	Fetcher  *fetch.Client
	Settings config.Import
	// Ended, which may be nil, is called in the transaction in which a job is done or fails.
	Ended func(context.Context, *models.Tx, *models.Import) error
	Now   clock.Clock
	Log   *slog.Logger
}

// Service is safe for concurrent use.
type Service struct {
	db       *models.DB
	library  *library.Library
	accounts *access.Accounts
	fetcher  *fetch.Client
	settings config.Import
	ended    func(context.Context, *models.Tx, *models.Import) error
	now      clock.Clock
	log      *slog.Logger
	// queued wakes RunJobs when this process has queued a job.
	queued poll.Signal
}

// New returns a Service.
func New(o Options) *Service {
	return &Service{
		db: o.DB, library: o.Library, accounts: o.Accounts, fetcher: o.Fetcher, settings: o.Settings, ended: o.Ended, now: o.Now, log: o.Log,
		queued: poll.NewSignal(),
	}
}

// Request asks for the file at a URL. A job stores it as JSON.
type Request struct {
	URL string `json:"url"`
	// Data holds the file's fields. With the id of an existing file, that file
	// is replaced.
	Data json.RawMessage `json:"data,omitempty"`
	// OnlyTypes, if any, are the patterns that the file's type must match.
	OnlyTypes []string `json:"only_types,omitempty"`
}

// Import downloads and stores a file, and returns its id.
func (s *Service) Import(ctx context.Context, caller access.Caller, request Request) (string, error) {
	return s.download(ctx, caller, request, func(*library.Upload) {})
}

// download lets adjust change the upload before its first byte is read.
func (s *Service) download(ctx context.Context, caller access.Caller, request Request, adjust func(*library.Upload)) (string, error) {
	upload, err := s.authorize(ctx, caller, request)
	if err != nil {
		return "", err
	}
	download, err := s.fetcher.Get(ctx, request.URL)
	if err != nil {
		return "", err
	}
	defer download.Body.Close()
	upload.Body, upload.Length, upload.Filename = download.Body, download.Length, download.Filename
	upload.Fields = upload.Fields.WithCharsetOf(download.ContentType, download.Filename)
	if upload.ContentType = upload.Fields.Text("type"); !mediatype.IsInformative(upload.ContentType) {
		upload.ContentType = download.ContentType
	}
	// Directus keeps the extension in an imported file's title.
	upload.DefaultTitle = title.From(download.Filename)
	replacedType, err := s.typeOf(ctx, upload.Replaces)
	if err != nil {
		return "", err
	}
	if expectsMedia(request.URL, upload, replacedType) && !asksForHTML(upload) {
		upload.CheckStart = refuseWebPage
	}
	adjust(&upload)
	return s.library.Ingest(ctx, caller, upload)
}

// authorize checks the fields and the caller's permission, and returns the upload
// without its bytes. The library checks both again, but only after the origin has
// been contacted.
func (s *Service) authorize(ctx context.Context, caller access.Caller, request Request) (upload library.Upload, err error) {
	upload.OnlyTypes = request.OnlyTypes
	if upload.Fields, err = payload.FromJSON(query.Files, request.Data); err != nil {
		return upload, err
	}
	exists, err := s.db.HasFile(ctx, upload.Fields.ID)
	if err != nil {
		return upload, err
	}
	if !exists {
		return upload, caller.Check(access.Create, query.Files)
	}
	upload.Replaces = upload.Fields.ID
	return upload, caller.Permit(ctx, s.db.Reader, access.Update, query.Files, upload.Replaces)
}

// typeOf returns "" if id is "", or names no file.
func (s *Service) typeOf(ctx context.Context, id string) (string, error) {
	if id == "" {
		return "", nil
	}
	file, err := s.db.File(ctx, id)
	if errors.Is(err, models.ErrNotFound) {
		return "", nil
	} else if err != nil {
		return "", err
	}
	return file.Type.V, nil
}
