package resumable

import (
	"context"
	"math"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/library/payload"
	"filedock/models"
	"filedock/query"
)

// maxUnfinished limits the unfinished uploads of one user.
const maxUnfinished = 10_000

func (s *Service) checkUnfinishedCount(ctx context.Context, db models.Reader, owner string) error {
	count, _, err := db.UnfinishedResumables(ctx, owner, s.now.Millis())
	if err == nil && count >= maxUnfinished {
		return apierror.RequestsExceeded.New("You have the limit of %d unfinished uploads. Finish or delete some first.", maxUnfinished)
	}
	return err
}

// checkQuota checks that r may have this size beside its owner's other unfinished
// uploads, since their parts take room too. r is either not saved yet, or saved
// without a length.
func (s *Service) checkQuota(ctx context.Context, db models.Reader, r *models.Resumable, size int64) error {
	left, err := s.library.QuotaLeft(ctx, db, r.Owner)
	if err != nil || left == math.MaxInt64 {
		return err
	}
	count, pending, err := db.UnfinishedResumables(ctx, r.Owner, s.now.Millis())
	if err != nil {
		return err
	}
	if r.Replaces {
		// The library checks a replacement, since it knows how much room that frees.
		size = 0
	}
	if others := pending - r.Received; size > left-others {
		return apierror.InsufficientStorage.New("With your %d unfinished uploads, that would take you past your quota. Finish or delete some first.", count)
	}
	return nil
}

// checkSize checks that an upload without a length may grow to this size. It
// does nothing for an upload that has one.
func (s *Service) checkSize(ctx context.Context, caller access.Caller, id string, size int64) error {
	r, err := s.ownUpload(ctx, s.db.Reader, caller, id)
	if err != nil || r.Length != UnknownLength {
		return err
	}
	fields, err := payload.FromTus(r.Metadata)
	if err != nil {
		return err
	}
	upload := asUpload(r, onlyStorage(fields))
	upload.Length = size
	if _, err := s.library.Precheck(ctx, caller, upload); err != nil {
		return err
	}
	return s.checkQuota(ctx, s.db.Reader, r, size)
}

// onlyStorage keeps the one field that can affect how large an upload may be.
func onlyStorage(fields payload.Item) payload.Item {
	kept := payload.Item{Values: map[string]query.Value{}}
	if location, isSet := fields.Values["storage"]; isSet {
		kept.Values["storage"] = location
	}
	return kept
}
