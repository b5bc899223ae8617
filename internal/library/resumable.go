package library

import (
	"cmp"
	"context"
	"errors"

	"github.com/google/uuid"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/mediatype"
	"filedock/internal/payload"
	"filedock/models"
	"filedock/storage"
)

// maxUnfinished limits the resumable uploads of one user.
const maxUnfinished = 10_000

// BeginResumable refuses what ingest would refuse without seeing the bytes, and
// otherwise records an upload of this length. metadata is a tus header.
func (l *Library) BeginResumable(ctx context.Context, caller access.Caller, length int64, metadata string) (*models.Resumable, error) {
	fields, err := payload.FromTus(metadata)
	if err != nil {
		return nil, err
	}
	r := &models.Resumable{
		ID: uuid.NewString(), Owner: caller.UserID, Token: caller.TokenID(),
		File: cmp.Or(fields.ID, uuid.NewString()), Metadata: metadata, Length: length,
	}
	if r.Replaces, err = l.db.HasFile(ctx, r.File); err != nil {
		return nil, err
	}
	batch, s := l.NewBatch(caller), &staged{Upload: asUpload(r, fields), stream: &stream{}}
	defer batch.Close(ctx)
	if err := runSteps(ctx, s, batch.identify, batch.checkFields, batch.limitSize); err != nil {
		return nil, err
	}
	if s.object.Key != "" {
		if err := checkKey(s.object.Key); err != nil {
			return nil, err
		}
		// Work that only holds the key may well have let go by the last byte.
		if err := batch.checkKeyFree(ctx, s.object.Key, r.File); err != nil && !errors.Is(err, apierror.Conflict) {
			return nil, err
		}
	}
	if essence, _ := mediatype.Essence(s.ContentType); mediatype.IsInformative(essence) {
		if err := l.checkTypeAllowed(essence); err != nil {
			return nil, err
		}
	}
	r.Storage, r.ExpiresOn = s.object.Storage, l.resumableExpiry()
	return r, l.write(ctx, func(ctx context.Context, tx *models.Tx) error {
		if err := l.checkUnfinished(ctx, tx, r); err != nil {
			return err
		}
		return tx.SaveResumable(ctx, r)
	})
}

func asUpload(r *models.Resumable, fields payload.Item) Upload {
	fields.ID = r.File
	upload := Upload{Length: r.Length, Fields: fields}
	if r.Replaces {
		upload.Replaces = r.File
	}
	return upload
}

// checkUnfinished counts the uploads under way against the quota, since their
// parts take room too.
func (l *Library) checkUnfinished(ctx context.Context, tx *models.Tx, r *models.Resumable) error {
	count, pending, err := tx.UnfinishedResumables(ctx, r.Owner, now())
	if err != nil {
		return err
	}
	if count >= maxUnfinished {
		return apierror.RequestsExceeded.New("You have the limit of %d unfinished uploads. Finish or delete some first.", maxUnfinished)
	}
	if !r.Replaces {
		pending += r.Length
	}
	left, err := l.room(ctx, tx.Reader, r.Owner)
	if err == nil && pending > max(left.bytes, 0) {
		return apierror.InsufficientStorage.New("With your %d unfinished uploads, that would take you past your quota. Finish or delete some first.", count)
	}
	return err
}

func (l *Library) resumableExpiry() int64 { return now() + l.settings.Tus.Expiration.Milliseconds() }

func ownResumable(ctx context.Context, db models.Reader, caller access.Caller, id string) (*models.Resumable, error) {
	r, err := db.Resumable(ctx, id)
	switch {
	case errors.Is(err, models.ErrNotFound) || err == nil && r.ExpiresOn <= now():
		return nil, apierror.NotFound.New("There is no upload %.80q. It may have expired or been deleted: start it again.", id)
	case err == nil && !caller.Began(r.Owner, r.Token):
		return nil, apierror.Forbidden.New("Only the user or upload token that created an upload may continue it.")
	}
	return r, err
}

// Resumable returns the state of an upload. If a crash came between its last
// byte and its file, it makes the file first: a client that is told that all
// has arrived sends nothing more.
func (l *Library) Resumable(ctx context.Context, caller access.Caller, id string) (*models.Resumable, error) {
	r, err := ownResumable(ctx, l.db.Reader, caller, id)
	if err != nil || r.Finished || r.Received < r.Length {
		return r, err
	}
	// Joining a large file can outlast the client's patience. It then asks again,
	// and must find the work further along.
	return l.finishes.do(context.WithoutCancel(ctx), id, func(ctx context.Context) (*models.Resumable, error) {
		err := l.finish(ctx, caller, r)
		current, readErr := ownResumable(ctx, l.db.Reader, caller, id)
		switch {
		case readErr == nil && current.Finished: // perhaps by another server
			return current, nil
		case isFinal(err):
			return nil, errors.Join(err, l.dropResumables(ctx, nil, id))
		}
		return nil, cmp.Or(err, readErr)
	})
}

// isFinal reports whether the same bytes would be refused again. An outage, a
// full quota or a key in use can pass.
func isFinal(err error) bool {
	failure, known := errors.AsType[*apierror.Error](err)
	return known && failure.Kind.Status < apierror.Internal.Status && failure.Kind != apierror.Conflict && !errors.Is(err, errKeyInUse)
}

// finish sends the parts through ingest. They are freed in the transaction that
// records the file, so exactly one file comes of them.
func (l *Library) finish(ctx context.Context, caller access.Caller, r *models.Resumable) error {
	fields, err := payload.FromTus(r.Metadata)
	if err != nil {
		return err
	}
	parts := &partsReader{open: func(ref models.ObjectRef) (storage.Object, error) { return l.open(ctx, ref) }}
	if parts.refs, err = l.db.ResumableParts(ctx, r.ID); err != nil {
		return err
	}
	defer parts.close()
	upload := asUpload(r, fields)
	upload.Body = parts
	upload.alongside = func(ctx context.Context, tx *models.Tx, c *custody, s *staged) error {
		current, err := ownResumable(ctx, tx.Reader, caller, r.ID)
		if err != nil {
			return err
		}
		if current.Finished || s.contents.size != r.Length {
			return apierror.Conflict.New("The upload's parts changed while they were being joined.")
		}
		current.Finished, current.ExpiresOn = true, l.resumableExpiry()
		return cmp.Or(c.freeParts(ctx, tx, r.ID), tx.SaveResumable(ctx, current))
	}
	_, err = l.Ingest(ctx, caller, upload)
	return err
}

// EndResumable forgets an upload and removes its parts. Its file, if it has
// become one, stays.
func (l *Library) EndResumable(ctx context.Context, caller access.Caller, id string) error {
	if _, err := ownResumable(ctx, l.db.Reader, caller, id); err != nil {
		return err
	}
	return l.dropResumables(ctx, nil, id)
}

func (l *Library) expireResumables(ctx context.Context) error {
	for {
		ids, err := l.db.ExpiredResumables(ctx, now(), sweepBatch)
		if err != nil || len(ids) == 0 {
			return err
		}
		// A part may have renewed one since.
		if err := l.dropResumables(ctx, func(r *models.Resumable) bool { return r.ExpiresOn > now() }, ids...); err != nil {
			return err
		}
	}
}

// dropResumables removes the uploads that spare, if given, does not keep.
func (l *Library) dropResumables(ctx context.Context, spare func(*models.Resumable) bool, ids ...string) error {
	c := l.newCustody()
	defer c.end(ctx)
	return c.commit(ctx, func(ctx context.Context, tx *models.Tx) error {
		for _, id := range ids {
			r, err := tx.Resumable(ctx, id)
			if err == nil && (spare == nil || !spare(r)) {
				err = cmp.Or(c.freeParts(ctx, tx, id), tx.DeleteResumable(ctx, id))
			}
			if err != nil && !errors.Is(err, models.ErrNotFound) {
				return err
			}
		}
		return nil
	})
}
