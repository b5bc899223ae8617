package objects

import (
	"context"
	"errors"
	"io"
	"maps"
	"slices"
	"sync"
	"time"

	"filedock/internal/database"
	"filedock/internal/locations"
	"filedock/models"
	"filedock/storage"
)

// removalTimeout bounds a removal that outlives its request. The sweep retries.
const removalTimeout = time.Minute

// Lease holds the loose objects of one operation, such as an upload or a delete.
//
// It holds a new object from the reservation of its key until [Lease.Keep], and
// an old one from [Lease.Discard] on. [Lease.End] removes whatever it still
// holds, so the same call cleans up after a success and after a failure.
// Put may run beside Put and the reservations. Nothing else may run concurrently.
type Lease struct {
	store  *Store
	holder models.Holder
	held   map[models.ObjectRef]bool
	heldMu sync.Mutex
	// blocks has the keys that are reserved but not yet in use, and so not in held.
	blocks map[keyKind]*block
	// kept and discarded are applied to held once their transaction has committed.
	kept, discarded []models.ObjectRef
}

// NewLease starts a lease. The caller always calls End.
func (s *Store) NewLease() *Lease {
	return &Lease{store: s, holder: s.db.NewHolder(), held: map[models.ObjectRef]bool{}, blocks: map[keyKind]*block{}}
}

func (l *Lease) hold(ref models.ObjectRef) {
	l.heldMu.Lock()
	defer l.heldMu.Unlock()
	l.held[ref] = true
}

// forget keeps End from removing an object.
func (l *Lease) forget(ref models.ObjectRef) {
	l.heldMu.Lock()
	defer l.heldMu.Unlock()
	delete(l.held, ref)
}

// Put writes an object under a key that the lease has reserved.
func (l *Lease) Put(ctx context.Context, ref models.ObjectRef, body io.Reader, contentType string) error {
	location, err := l.store.locations.Find(ref.Storage)
	if err != nil {
		return err
	}
	return l.afterWrite(ctx, ref, location.Adapter.Put(ctx, ref.Key, body, storage.PutOptions{ContentType: contentType}))
}

// PutUnique reserves a key from [UniqueKey] and writes the object.
func (l *Lease) PutUnique(ctx context.Context, ref models.ObjectRef, body io.Reader, contentType string) error {
	if err := l.Reserve(ctx, ref); err != nil {
		return err
	}
	return l.Put(ctx, ref, body, contentType)
}

// Copy copies an object to a key that the lease has reserved. source is that
// object, open. It is read only if the driver cannot make the copy by itself.
func (l *Lease) Copy(ctx context.Context, from, to models.ObjectRef, source io.Reader, contentType string) error {
	location, err := l.store.locations.Find(to.Storage)
	if err != nil {
		return err
	}
	if copier, ok := location.Adapter.(storage.Copier); ok && from.Storage == to.Storage {
		return l.afterWrite(ctx, to, copier.Copy(ctx, from.Key, to.Key))
	}
	return l.Put(ctx, to, source, contentType)
}

// afterWrite handles a driver's result. If another program has put an object at
// the key since it was reserved, the lease gives the key up, or End would remove
// that object.
func (l *Lease) afterWrite(ctx context.Context, ref models.ObjectRef, writeErr error) error {
	if !errors.Is(writeErr, storage.ErrExists) {
		return locations.Explain(ref.Storage, writeErr)
	}
	l.forget(ref)
	err := database.Write(context.WithoutCancel(ctx), l.store.db, func(ctx context.Context, tx *models.Tx) error {
		return tx.Release(ctx, l.holder, ref)
	})
	if err != nil {
		return err
	}
	return keyTaken(ref.Key)
}

// Commit runs a transaction in which Keep and Discard may be called. If the lease
// holds many objects, as for a large form, that is a batch.
func (l *Lease) Commit(ctx context.Context, change func(context.Context, *models.Tx) error) error {
	l.kept, l.discarded = nil, nil
	err := database.Write(ctx, l.store.db, func(ctx context.Context, tx *models.Tx) error {
		if err := tx.ExpectItems(len(l.held)); err != nil {
			return err
		}
		return change(ctx, tx)
	})
	if errors.Is(err, models.ErrInDoubt) {
		// The commit may have succeeded, so End must remove nothing. The sweep will
		// go by what the database says.
		clear(l.held)
	}
	if err != nil {
		return err
	}
	for _, ref := range l.kept {
		delete(l.held, ref)
	}
	for _, ref := range l.discarded {
		l.held[ref] = true
	}
	return nil
}

// Keep releases a new object, because a record in this transaction refers to it.
func (l *Lease) Keep(ctx context.Context, tx *models.Tx, ref models.ObjectRef) error {
	l.kept = append(l.kept, ref)
	return tx.Release(ctx, l.holder, ref)
}

// Discard schedules the removal of objects that, after this transaction, no
// record refers to.
func (l *Lease) Discard(ctx context.Context, tx *models.Tx, refs ...models.ObjectRef) error {
	for _, ref := range refs {
		isNewHold, err := tx.Hold(ctx, l.holder, ref)
		if err != nil {
			return err
		}
		if isNewHold {
			l.discarded = append(l.discarded, ref)
		}
	}
	return nil
}

// End removes the objects that the lease still holds, even if ctx is cancelled.
// Any that it cannot remove are left to the sweep.
func (l *Lease) End(ctx context.Context) {
	defer l.holder.End()
	for _, b := range l.blocks {
		l.releaseSpare(ctx, b)
	}
	if len(l.held) == 0 {
		return
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), removalTimeout)
	defer cancel()
	refs, err := l.store.db.StillHeld(ctx, l.holder, slices.Collect(maps.Keys(l.held)))
	if err == nil {
		_, err = l.store.remove(ctx, l.holder, refs)
	}
	if err != nil {
		l.store.log.WarnContext(ctx, "removal left to the sweep", "error", err)
	}
}
