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
	"filedock/internal/clock"
	"filedock/internal/database"
	"filedock/internal/flight"
	"filedock/internal/library"
	"filedock/internal/locations"
	"filedock/internal/objects"
	"filedock/internal/payload"
	"filedock/models"
)

// maxUnfinished limits the unfinished uploads of one user.
const maxUnfinished = 10_000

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

// Create records an upload of this length, unless the library would refuse it
// whatever its bytes. metadata is the Upload-Metadata header.
func (s *Service) Create(ctx context.Context, caller access.Caller, length int64, metadata string) (*models.Resumable, error) {
	fields, err := payload.FromTus(metadata)
	if err != nil {
		return nil, err
	}
	r := &models.Resumable{
		ID: uuid.NewString(), Owner: caller.UserID, Token: caller.TokenID(),
		File: cmp.Or(fields.ID, uuid.NewString()), Metadata: metadata, Length: length,
	}
	if r.Replaces, err = s.db.HasFile(ctx, r.File); err != nil {
		return nil, err
	}
	if r.Storage, err = s.library.Precheck(ctx, caller, asUpload(r, fields)); err != nil {
		return nil, err
	}
	r.ExpiresOn = s.nextExpiry()
	return r, database.Write(ctx, s.db, func(ctx context.Context, tx *models.Tx) error {
		if err := s.checkUnfinished(ctx, tx, r); err != nil {
			return err
		}
		return tx.SaveResumable(ctx, r)
	})
}

func asUpload(r *models.Resumable, fields payload.Item) library.Upload {
	fields.ID = r.File
	upload := library.Upload{Length: r.Length, Fields: fields}
	if r.Replaces {
		upload.Replaces = r.File
	}
	return upload
}

// checkUnfinished counts a user's unfinished uploads against their quota, since
// the parts take room too.
func (s *Service) checkUnfinished(ctx context.Context, tx *models.Tx, r *models.Resumable) error {
	count, pending, err := tx.UnfinishedResumables(ctx, r.Owner, s.now.Millis())
	if err != nil {
		return err
	}
	if count >= maxUnfinished {
		return apierror.RequestsExceeded.New("You have the limit of %d unfinished uploads. Finish or delete some first.", maxUnfinished)
	}
	if !r.Replaces {
		pending += r.Length
	}
	left, err := s.library.QuotaLeft(ctx, tx.Reader, r.Owner)
	if err == nil && pending > left {
		return apierror.InsufficientStorage.New("With your %d unfinished uploads, that would take you past your quota. Finish or delete some first.", count)
	}
	return err
}

func (s *Service) nextExpiry() int64 { return s.now.Millis() + s.expiration.Milliseconds() }

func (s *Service) hasExpired(r *models.Resumable) bool { return r.ExpiresOn <= s.now.Millis() }

// ownUpload returns an upload that the caller created and that has not expired.
func (s *Service) ownUpload(ctx context.Context, db models.Reader, caller access.Caller, id string) (*models.Resumable, error) {
	r, err := db.Resumable(ctx, id)
	switch {
	case errors.Is(err, models.ErrNotFound) || err == nil && s.hasExpired(r):
		return nil, apierror.NotFound.New("There is no upload %.80q. It may have expired or been deleted: start it again.", id)
	case err == nil && !caller.Began(r.Owner, r.Token):
		return nil, apierror.Forbidden.New("Only the user or upload token that created an upload may continue it.")
	}
	return r, err
}
