package library

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"filedock/models"
)

// removalTimeout bounds a removal that outlives its request. The sweep retries.
const removalTimeout = time.Minute

// custody tracks the loose objects of one piece of work. An object enters it
// before its first byte is written, or in the transaction that drops its
// record, and leaves it in the transaction that gives it a record. Whatever is
// left at the end is removed, so success and failure clean up alike.
type custody struct {
	*Library
	job  models.Job
	held map[models.ObjectRef]bool
	// adopted and freed take effect on held when their transaction commits.
	adopted, freed []models.ObjectRef
}

func (l *Library) newCustody() *custody {
	return &custody{Library: l, job: l.db.StartJob(), held: map[models.ObjectRef]bool{}}
}

// reserve holds a key for writing. It reports false if a file other than owner,
// or other work, has that key.
func (c *custody) reserve(ctx context.Context, ref models.ObjectRef, owner string) (reserved bool, err error) {
	err = c.write(ctx, func(ctx context.Context, tx *models.Tx) error {
		taken, err := tx.IsKeyTaken(ctx, ref.Key, owner)
		if err == nil && !taken {
			reserved, err = tx.Hold(ctx, c.job, ref)
		}
		return err
	})
	if err == nil && reserved {
		c.held[ref] = true
	}
	return reserved, err
}

// disown lets go of a reserved key at which someone else's object turned up.
func (c *custody) disown(ctx context.Context, ref models.ObjectRef) error {
	delete(c.held, ref)
	return c.write(context.WithoutCancel(ctx), func(ctx context.Context, tx *models.Tx) error { return tx.Release(ctx, c.job, ref) })
}

// commit runs a transaction in which adopt and free may be called.
func (c *custody) commit(ctx context.Context, change func(context.Context, *models.Tx) error) error {
	c.adopted, c.freed = nil, nil
	err := c.write(ctx, change)
	if errors.Is(err, models.ErrInDoubt) {
		// Only the database can say which objects are loose, so the sweep must ask it.
		clear(c.held)
	}
	if err != nil {
		return err
	}
	for _, ref := range c.adopted {
		delete(c.held, ref)
	}
	for _, ref := range c.freed {
		c.held[ref] = true
	}
	return nil
}

// adopt hands a reserved object to the record that now names it.
func (c *custody) adopt(ctx context.Context, tx *models.Tx, ref models.ObjectRef) error {
	c.adopted = append(c.adopted, ref)
	return tx.Release(ctx, c.job, ref)
}

// free schedules the removal of the object that file named until now.
func (c *custody) free(ctx context.Context, tx *models.Tx, file *models.File) error {
	ref, hasObject := file.Object()
	if !hasObject {
		return nil
	}
	held, err := tx.Hold(ctx, c.job, ref)
	if held {
		c.freed = append(c.freed, ref)
	}
	return err
}

// end removes what is still held, even if the request has been cancelled.
func (c *custody) end(ctx context.Context) {
	defer c.job.End()
	if len(c.held) == 0 {
		return
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), removalTimeout)
	defer cancel()
	if _, err := c.remove(ctx, c.job, slices.Collect(maps.Keys(c.held))); err != nil {
		c.log.WarnContext(ctx, "removal left to the sweep", "error", err)
	}
}

// remove deletes objects that job holds, and forgets those that storage confirms.
func (l *Library) remove(ctx context.Context, job models.Job, refs []models.ObjectRef) (removed int, err error) {
	keys := map[string][]string{}
	for _, ref := range refs {
		keys[ref.Storage] = append(keys[ref.Storage], ref.Key)
	}
	var gone []models.ObjectRef
	for location, keys := range keys {
		deleted, failure := l.deleteKeys(ctx, location, keys)
		for _, key := range deleted {
			gone = append(gone, models.ObjectRef{Storage: location, Key: key})
		}
		err = errors.Join(err, failure)
	}
	if len(gone) == 0 {
		return 0, err
	}
	return len(gone), errors.Join(err, l.db.Write(ctx, func(ctx context.Context, tx *models.Tx) error {
		for _, ref := range gone {
			if err := tx.Release(ctx, job, ref); err != nil {
				return err
			}
		}
		return nil
	}))
}

// maxFailedDeletes is how many keys in a row may fail before the location
// counts as down.
const maxFailedDeletes = 10

// deleteKeys falls back to one key at a time, so that an object that cannot be
// removed does not keep the others.
func (l *Library) deleteKeys(ctx context.Context, location string, keys []string) (deleted []string, err error) {
	adapter, err := l.adapter(location)
	if err != nil {
		return nil, err
	}
	if err = adapter.Delete(ctx, keys...); err == nil {
		return keys, nil
	}
	for i, failures := 0, 0; len(keys) > 1 && i < len(keys) && failures < maxFailedDeletes; i++ {
		if failures++; adapter.Delete(ctx, keys[i]) == nil {
			deleted, failures = append(deleted, keys[i]), 0
		}
	}
	return deleted, err
}
