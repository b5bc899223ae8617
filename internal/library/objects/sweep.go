package objects

import (
	"context"
	"errors"

	"filedock/models"
)

const (
	sweepBatch = 1000
	// maxFailedDeletes is how many keys in a row may fail before the location
	// counts as down.
	maxFailedDeletes = 10
)

// Sweep removes the loose objects that a crash or a storage outage left behind.
// It never lists storage, so it cannot touch what the database does not know.
func (s *Store) Sweep(ctx context.Context) (removed int, err error) {
	// An object that cannot be removed stays with this holder until the sweep ends,
	// so the loop does not meet it again.
	holder := s.db.NewHolder()
	defer holder.End()
	for {
		refs, takeErr := s.db.TakeAbandoned(ctx, holder, sweepBatch)
		if takeErr != nil || len(refs) == 0 {
			return removed, errors.Join(err, takeErr)
		}
		count, removeErr := s.remove(ctx, holder, refs)
		removed += count
		if removeErr != nil {
			err = removeErr
		}
	}
}

// remove deletes held objects, and releases those whose removal storage confirms.
// During a backup it leaves them all to a later sweep.
func (s *Store) remove(ctx context.Context, holder models.Holder, refs []models.ObjectRef) (removed int, err error) {
	if paused, err := s.db.IsRemovalPaused(ctx); paused || err != nil {
		return 0, err
	}
	keysByLocation := map[string][]string{}
	for _, ref := range refs {
		keysByLocation[ref.Storage] = append(keysByLocation[ref.Storage], ref.Key)
	}
	var gone []models.ObjectRef
	for location, keys := range keysByLocation {
		deleted, deleteErr := s.deleteKeys(ctx, location, keys)
		for _, key := range deleted {
			gone = append(gone, models.ObjectRef{Storage: location, Key: key})
		}
		err = errors.Join(err, deleteErr)
	}
	if len(gone) == 0 {
		return 0, err
	}
	return len(gone), errors.Join(err, s.release(ctx, holder, gone))
}

// release drops the holds on keys that have no object. No answer needs to wait for
// this commit: if it is lost, the sweep merely deletes the same keys again.
func (s *Store) release(ctx context.Context, holder models.Holder, refs []models.ObjectRef) error {
	return s.db.WriteBehind(ctx, func(ctx context.Context, tx *models.Tx) error {
		if err := tx.ExpectItems(len(refs)); err != nil {
			return err
		}
		if len(refs) > 1 {
			tx.Pipeline()
		}
		for _, ref := range refs {
			if err := tx.Release(ctx, holder, ref); err != nil {
				return err
			}
		}
		return nil
	})
}

// deleteKeys falls back to one key at a time, so that one object that cannot be
// removed does not block the removal of the others.
func (s *Store) deleteKeys(ctx context.Context, name string, keys []string) (deleted []string, err error) {
	location, err := s.locations.Find(name)
	if err != nil {
		return nil, err
	}
	if err = location.Adapter.Delete(ctx, keys...); err == nil {
		return keys, nil
	}
	if len(keys) == 1 {
		return nil, err
	}
	failuresInARow := 0
	for _, key := range keys {
		if location.Adapter.Delete(ctx, key) == nil {
			deleted, failuresInARow = append(deleted, key), 0
			continue
		}
		failuresInARow++
		if failuresInARow == maxFailedDeletes {
			break
		}
	}
	return deleted, err
}
