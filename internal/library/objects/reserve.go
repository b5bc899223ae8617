package objects

import (
	"context"
	"errors"

	"filedock/internal/apierror"
	"filedock/internal/database"
	"filedock/models"
)

// ErrKeyInUse is wrapped by every refusal of a key that a file, a lease or a
// stray object has.
var ErrKeyInUse = errors.New("key in use")

// keyTaken is the lasting refusal. It is "forbidden" rather than "not unique", as in Directus.
func keyTaken(key string) error {
	return apierror.Forbidden.New(`The "filename_disk" %q is in use. Choose another.`, key).On("filename_disk").Because(ErrKeyInUse)
}

// KeyHeld is the temporary refusal of a key that another lease holds.
func KeyHeld(key string) error {
	return apierror.Conflict.New(`The "filename_disk" %q is being written or removed by other work. Try again shortly.`, key).
		On("filename_disk").Because(ErrKeyInUse)
}

// Reserve holds a key for writing. It does not look in storage, so the key must
// be one that no object can have yet: a reserved key is swept after a crash,
// whoever wrote the object there.
func (l *Lease) Reserve(ctx context.Context, ref models.ObjectRef) error {
	return l.reserve(ctx, ref, "")
}

// reserve fails with ErrKeyInUse if a lease, or any file but exceptFile, has the key.
func (l *Lease) reserve(ctx context.Context, ref models.ObjectRef, exceptFile string) error {
	err := database.Write(ctx, l.store.db, func(ctx context.Context, tx *models.Tx) error {
		if err := l.CheckKeyFreeIn(ctx, tx, ref.Key, exceptFile); err != nil {
			return err
		}
		_, err := tx.Hold(ctx, l.holder, ref)
		return err
	})
	if err == nil {
		l.hold(ref)
	}
	return err
}

// ReserveIfVacant reserves a key unless storage, a file or a lease has it, and
// reports whether it did.
func (l *Lease) ReserveIfVacant(ctx context.Context, ref models.ObjectRef) (bool, error) {
	if occupied, err := l.exists(ctx, ref); occupied || err != nil {
		return false, err
	}
	err := l.Reserve(ctx, ref)
	if errors.Is(err, ErrKeyInUse) {
		return false, nil
	}
	return err == nil, err
}

// ReserveNamed reserves a key that an admin chose for a file.
func (l *Lease) ReserveNamed(ctx context.Context, ref models.ObjectRef, fileID string) error {
	if err := CheckKey(ref.Key); err != nil {
		return err
	}
	occupied, err := l.exists(ctx, ref)
	if occupied && err == nil {
		occupied, err = l.ConfirmUnclaimed(ctx, ref, fileID)
	}
	switch {
	case err != nil:
		return err
	case occupied:
		return keyTaken(ref.Key)
	}
	return l.reserve(ctx, ref, fileID)
}

// ConfirmUnclaimed reports whether an object that was just seen in storage is
// still there, and fails if a lease or any file but exceptFile has its key.
//
// The order matters. A lease removes an object first and releases its key second,
// so an object that exists after its key was seen free is not being removed.
func (l *Lease) ConfirmUnclaimed(ctx context.Context, ref models.ObjectRef, exceptFile string) (bool, error) {
	if err := l.CheckKeyFree(ctx, ref.Key, exceptFile); err != nil {
		return false, err
	}
	return l.exists(ctx, ref)
}

func (l *Lease) exists(ctx context.Context, ref models.ObjectRef) (bool, error) {
	return l.store.locations.Exists(ctx, ref.Storage, ref.Key)
}

// CheckKeyFree is CheckKeyFreeIn in a transaction of its own. A plain read could
// still see the hold on a key that has just been released.
func (l *Lease) CheckKeyFree(ctx context.Context, key, exceptFile string) error {
	return database.Write(ctx, l.store.db, func(ctx context.Context, tx *models.Tx) error {
		return l.CheckKeyFreeIn(ctx, tx, key, exceptFile)
	})
}

// CheckKeyFreeIn fails with ErrKeyInUse if a lease, or any file but exceptFile, has the key.
func (l *Lease) CheckKeyFreeIn(ctx context.Context, tx *models.Tx, key, exceptFile string) error {
	switch use, err := tx.KeyUse(ctx, l.holder, key, exceptFile); {
	case err != nil || use == models.KeyFree:
		return err
	case use == models.KeyHeld:
		return KeyHeld(key)
	}
	return keyTaken(key)
}
