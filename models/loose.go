package models

import (
	"context"
	"fmt"
	"slices"

	"filedock/internal/tools/searchindex"
)

// ObjectRef names an object in storage.
type ObjectRef struct {
	Storage, Key string
}

// Hold marks the object as loose and belonging to the holder. It returns false if
// the object already has a hold.
func (tx *Tx) Hold(ctx context.Context, holder Holder, object ObjectRef) (bool, error) {
	added, err := tx.exec(ctx, insertHold+" ON CONFLICT DO NOTHING", object.Storage, object.Key, searchindex.Fold(object.Key), holder.name)
	return added == 1, err
}

// HoldNew is Hold for an object whose key was made up just now, so that nothing
// else can have it.
func (tx *Tx) HoldNew(ctx context.Context, holder Holder, object ObjectRef) error {
	return tx.execLater(ctx, queuedStatement{sql: insertHold, args: []any{object.Storage, object.Key, searchindex.Fold(object.Key), holder.name}})
}

const insertHold = "INSERT INTO filedock_loose_objects (storage, key, folded, holder) VALUES ($1, $2, $3, $4)"

// Release removes the hold on an object, because a record now refers to the object
// or because it is gone from storage. It fails if the hold is not this holder's.
func (tx *Tx) Release(ctx context.Context, holder Holder, object ObjectRef) error {
	return tx.execLater(ctx, queuedStatement{
		sql:     "DELETE FROM filedock_loose_objects WHERE storage = $1 AND key = $2 AND holder = $3",
		args:    []any{object.Storage, object.Key, holder.name},
		ifNoRow: lostHold(object),
	})
}

type lostHold ObjectRef

func (l lostHold) Error() string {
	return fmt.Sprintf("the hold on %s in %s has been lost", l.Key, l.Storage)
}

// KeyUse says whether an object key is available.
type KeyUse int

// KeyHeld means that another holder has the key, so waiting may free it. KeyTaken
// means that a file, a trashed file, a version or the asking holder itself has the
// key, so waiting will not help.
const (
	KeyFree KeyUse = iota
	KeyHeld
	KeyTaken
)

// KeyUse looks for the key in every location, ignoring letter case. It ignores the
// record of the file whose id is exceptFile.
func (tx *Tx) KeyUse(ctx context.Context, asker Holder, key, exceptFile string) (KeyUse, error) {
	var taken, held bool
	err := tx.lookUp(ctx, `SELECT EXISTS (SELECT 1 FROM filedock_files WHERE disk_folded = $1 AND id <> $2)
			OR EXISTS (SELECT 1 FROM filedock_trash WHERE disk_folded = $1 AND id <> $2)
			OR EXISTS (SELECT 1 FROM filedock_versions WHERE folded = $1)
			OR EXISTS (SELECT 1 FROM filedock_loose_objects WHERE folded = $1 AND holder = $3),
		EXISTS (SELECT 1 FROM filedock_loose_objects WHERE folded = $1)`, []any{searchindex.Fold(key), exceptFile, asker.name}, &taken, &held)
	switch {
	case taken:
		return KeyTaken, err
	case held:
		return KeyHeld, err
	}
	return KeyFree, err
}

// StillHeld returns the objects that the holder still holds, and so may remove from
// storage. It can have lost some: if this server was cut off from the database,
// another may have presumed it dead, swept its objects and reused their keys.
func (db *DB) StillHeld(ctx context.Context, holder Holder, objects []ObjectRef) (held []ObjectRef, err error) {
	if db.liveness.isExact() {
		return objects, nil
	}
	if held, err = db.heldAmong(ctx, holder, objects); err != nil || len(held) == len(objects) {
		return held, err
	}
	// Some holds are gone. This holder may have written such an object after the sweep
	// removed its key, so hold it again unless the key has been reused.
	err = db.Write(ctx, func(ctx context.Context, tx *Tx) (err error) {
		for _, object := range objects {
			if err := tx.holdIfUnused(ctx, holder, object); err != nil {
				return err
			}
		}
		held, err = tx.heldAmong(ctx, holder, objects)
		return err
	})
	return held, err
}

func (r Reader) heldAmong(ctx context.Context, holder Holder, objects []ObjectRef) ([]ObjectRef, error) {
	isWanted := make(map[ObjectRef]bool, len(objects))
	for _, object := range objects {
		isWanted[object] = true
	}
	held, err := r.objects(ctx, "SELECT storage, key FROM filedock_loose_objects WHERE holder = $1", holder.name)
	return slices.DeleteFunc(held, func(object ObjectRef) bool { return !isWanted[object] }), err
}

func (tx *Tx) holdIfUnused(ctx context.Context, holder Holder, object ObjectRef) error {
	use, err := tx.KeyUse(ctx, holder, object.Key, "")
	if err == nil && use == KeyFree {
		_, err = tx.Hold(ctx, holder, object)
	}
	return err
}

// TakeAbandoned transfers up to limit loose objects to this holder from holders that
// have ended or whose process has died.
func (db *DB) TakeAbandoned(ctx context.Context, holder Holder, limit int) (taken []ObjectRef, err error) {
	var names []string
	if err := db.orm.WithContext(ctx).Table("filedock_loose_objects").Distinct().Pluck("holder", &names).Error; err != nil {
		return nil, err
	}
	for _, former := range names {
		if len(taken) >= limit || db.isHolderLive(ctx, former) {
			continue
		}
		var batch []ObjectRef
		err := db.Write(ctx, func(ctx context.Context, tx *Tx) (err error) {
			batch, err = tx.objects(ctx, `UPDATE filedock_loose_objects SET holder = $1 WHERE holder = $2 AND (storage, key) IN
				(SELECT storage, key FROM filedock_loose_objects WHERE holder = $2 LIMIT $3) RETURNING storage, key`,
				holder.name, former, limit-len(taken))
			return err
		})
		if err != nil {
			return taken, err
		}
		taken = append(taken, batch...)
	}
	return taken, nil
}
