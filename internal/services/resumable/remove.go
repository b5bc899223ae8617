package resumable

import (
	"context"
	"errors"

	"filedock/internal/access"
	"filedock/internal/library/objects"
	"filedock/models"
)

const expiryBatch = 1000

// Delete forgets an upload and removes its parts. If it has become a file, the file stays.
func (s *Service) Delete(ctx context.Context, caller access.Caller, id string) error {
	if _, err := s.ownUpload(ctx, s.db.Reader, caller, id); err != nil {
		return err
	}
	return s.remove(ctx, []string{id}, always)
}

// RemoveExpired removes the uploads that have expired, with their parts.
func (s *Service) RemoveExpired(ctx context.Context) error {
	for {
		ids, err := s.db.ExpiredResumables(ctx, s.now.Millis(), expiryBatch)
		if err != nil || len(ids) == 0 {
			return err
		}
		// A chunk may have extended one since the list was read, so each is checked again.
		if err := s.remove(ctx, ids, s.hasExpired); err != nil {
			return err
		}
	}
}

func always(*models.Resumable) bool { return true }

// remove removes those of the uploads that, inside the transaction, meet the condition.
func (s *Service) remove(ctx context.Context, ids []string, condition func(*models.Resumable) bool) error {
	lease := s.objects.NewLease()
	defer lease.End(ctx)
	return lease.Commit(ctx, func(ctx context.Context, tx *models.Tx) error {
		for _, id := range ids {
			r, err := tx.Resumable(ctx, id)
			if errors.Is(err, models.ErrNotFound) || err == nil && !condition(r) {
				continue
			} else if err != nil {
				return err
			}
			if err := discardParts(ctx, tx, lease, id); err != nil {
				return err
			}
			if err := tx.DeleteResumable(ctx, id); err != nil {
				return err
			}
		}
		return nil
	})
}

func discardParts(ctx context.Context, tx *models.Tx, lease *objects.Lease, id string) error {
	refs, err := tx.DeleteResumableParts(ctx, id)
	if err != nil {
		return err
	}
	return lease.Discard(ctx, tx, refs...)
}
