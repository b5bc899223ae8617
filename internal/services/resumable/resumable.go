// Package resumable keeps tus uploads until their last byte has arrived, and then
// hands them to the library as ordinary uploads. It knows nothing of HTTP, and
// never writes a file's record.
//
// The bytes of each request are stored as parts, each an object with a row in the
// database, so that any server can continue an upload, also after a crash.
package resumable

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/google/uuid"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/database"
	"filedock/internal/library"
	"filedock/internal/library/objects"
	"filedock/internal/library/payload"
	"filedock/internal/locations"
	"filedock/internal/tools/clock"
	"filedock/internal/tools/flight"
	"filedock/models"
)

// UnknownLength stands for a length that the client has not stated.
const UnknownLength = -1

// Options holds what a Service depends on.
type Options struct {
	DB        *models.DB
	Objects   *objects.Store
	Locations locations.Set
	Library   *library.Library
	// Expiration is how long an upload is kept after its latest request.
	Expiration time.Duration
	Now        clock.Clock
}

// Service is safe for concurrent use.
type Service struct {
	db         *models.DB
	objects    *objects.Store
	locations  locations.Set
	library    *library.Library
	expiration time.Duration
	now        clock.Clock
	finishing  flight.Group[*models.Resumable]
}

// New returns a Service.
func New(o Options) *Service {
	return &Service{db: o.DB, objects: o.Objects, locations: o.Locations, library: o.Library, expiration: o.Expiration, now: o.Now}
}

// Creation is what a client says about a new upload.
type Creation struct {
	// Length may be UnknownLength, for a later chunk to declare.
	Length int64
	// Metadata and Concat are the headers Upload-Metadata and Upload-Concat.
	Metadata, Concat string
}

// Create records an ordinary or partial upload, unless the library would refuse
// it whatever its bytes.
func (s *Service) Create(ctx context.Context, caller access.Caller, creation Creation) (*models.Resumable, error) {
	r, err := s.prepare(ctx, caller, uuid.NewString(), creation)
	if err != nil {
		return nil, err
	}
	return r, database.Write(ctx, s.db, func(ctx context.Context, tx *models.Tx) error {
		if err := s.checkUnfinishedCount(ctx, tx.Reader, r.Owner); err != nil {
			return err
		}
		if err := s.checkQuota(ctx, tx.Reader, r, max(r.Length, 0)); err != nil {
			return err
		}
		return tx.SaveResumable(ctx, r)
	})
}

// prepare checks a new upload with the library, and returns its record unsaved.
func (s *Service) prepare(ctx context.Context, caller access.Caller, id string, creation Creation) (*models.Resumable, error) {
	fields, err := payload.FromTus(creation.Metadata)
	if err != nil {
		return nil, err
	}
	r := &models.Resumable{
		ID: id, Owner: caller.UserID, Token: caller.TokenID(), File: cmp.Or(fields.ID, uuid.NewString()),
		Metadata: creation.Metadata, Concat: creation.Concat, Length: creation.Length, ExpiresOn: s.nextExpiry(),
	}
	if r.Replaces, err = s.db.HasFile(ctx, r.File); err != nil {
		return nil, err
	}
	if IsPartial(r.Concat) {
		fields = onlyStorage(fields)
		if !r.Replaces {
			r.File = ""
		}
	}
	r.Storage, err = s.library.Precheck(ctx, caller, asUpload(r, fields))
	return r, err
}

func asUpload(r *models.Resumable, fields payload.Item) library.Upload {
	fields.ID = r.File
	upload := library.Upload{Length: max(r.Length, 0), Fields: fields}
	if r.Replaces {
		upload.Replaces = r.File
	}
	return upload
}

func hasAllBytes(r *models.Resumable) bool { return r.Received == r.Length }

func (s *Service) nextExpiry() int64 { return s.now.Millis() + s.expiration.Milliseconds() }

func (s *Service) hasExpired(r *models.Resumable) bool { return r.ExpiresOn <= s.now.Millis() }

func noSuchUpload(id string) error {
	return apierror.NotFound.New("There is no upload %.80q. It may have expired or been deleted: start it again.", id)
}

// ownUpload returns an upload that the caller created and that has not expired.
func (s *Service) ownUpload(ctx context.Context, db models.Reader, caller access.Caller, id string) (*models.Resumable, error) {
	r, err := db.Resumable(ctx, id)
	switch {
	case errors.Is(err, models.ErrNotFound) || err == nil && s.hasExpired(r):
		return nil, noSuchUpload(id)
	case err == nil && !caller.Began(r.Owner, r.Token):
		return nil, apierror.Forbidden.New("Only the user or upload token that created an upload may continue it.")
	}
	return r, err
}
