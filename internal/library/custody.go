package library

import (
	"cmp"
	"context"
	"errors"
	"io"
	"maps"
	"slices"
	"time"

	"filedock/models"
	"filedock/storage"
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

// reserve holds a key for writing. It fails with errKeyInUse if a file other
// than owner, or other work, has that key.
func (c *custody) reserve(ctx context.Context, ref models.ObjectRef, owner string) error {
	err := c.write(ctx, func(ctx context.Context, tx *models.Tx) error {
		if err := c.checkKeyFreeIn(ctx, tx, ref.Key, owner); err != nil {
			return err
		}
		_, err := tx.Hold(ctx, c.job, ref)
		return err
	})
	if err == nil {
		c.held[ref] = true
	}
	return err
}

// put writes to a reserved key.
func (c *custody) put(ctx context.Context, ref models.ObjectRef, body io.Reader, contentType string) error {
	adapter, err := c.adapter(ref.Storage)
	if err != nil {
		return err
	}
	return c.wrote(ctx, ref, adapter.Put(ctx, ref.Key, body, storage.PutOptions{ContentType: contentType}))
}

// wrote takes the result of a write. If someone else's object has turned up at
// the key, it lets go of the key so that the object is not removed.
func (c *custody) wrote(ctx context.Context, ref models.ObjectRef, err error) error {
	if !errors.Is(err, storage.ErrExists) {
		return storageFailure(ref.Storage, err)
	}
	delete(c.held, ref)
	err = c.write(context.WithoutCancel(ctx), func(ctx context.Context, tx *models.Tx) error { return tx.Release(ctx, c.job, ref) })
	return cmp.Or(err, keyTaken(ref.Key))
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

// free schedules the removal of the object that file named until now, and of
// its variants.
func (c *custody) free(ctx context.Context, tx *models.Tx, file *models.File) error {
	ref, hasObject := file.Object()
	if !hasObject {
		return nil
	}
	return cmp.Or(c.freeVariants(ctx, tx, file.ID), c.loosen(ctx, tx, ref))
}

func (c *custody) loosen(ctx context.Context, tx *models.Tx, refs ...models.ObjectRef) error {
	for _, ref := range refs {
		if held, err := tx.Hold(ctx, c.job, ref); err != nil {
			return err
		} else if held {
			c.freed = append(c.freed, ref)
		}
	}
	return nil
}

// end removes what is still held, even if the request has been cancelled.
func (c *custody) end(ctx context.Context) {
	defer c.job.End()
	if len(c.held) == 0 {
		return
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), removalTimeout)
	defer cancel()
	refs, err := c.db.StillHeld(ctx, c.job, slices.Collect(maps.Keys(c.held)))
	if err == nil {
		_, err = c.remove(ctx, c.job, refs)
	}
	if err != nil {
		c.log.WarnContext(ctx, "removal left to the sweep", "error", err)
	}
}
