package models

import (
	"context"
	"errors"

	"gorm.io/gorm"
)

// removalPause is one holder's request that no object be removed.
type removalPause struct{ Holder string }

func (removalPause) TableName() string { return "filedock_pauses" }

// PauseRemovals asks every process to stop removing loose objects from storage,
// until [DB.ResumeRemovals] is called or the holder ends. Any object that a record
// refers to after this call stays readable for that long.
func (db *DB) PauseRemovals(ctx context.Context, holder Holder) error {
	return db.Write(ctx, func(ctx context.Context, tx *Tx) error {
		return tx.orm.WithContext(ctx).Create(&removalPause{Holder: holder.name}).Error
	})
}

// ResumeRemovals ends the holder's pause.
func (db *DB) ResumeRemovals(ctx context.Context, holder Holder) error {
	return db.dropPause(ctx, holder.name)
}

func (db *DB) dropPause(ctx context.Context, name string) error {
	return db.Write(ctx, func(ctx context.Context, tx *Tx) error {
		return tx.orm.WithContext(ctx).Where("holder = ?", name).Delete(&removalPause{}).Error
	})
}

// IsRemovalPaused reports whether a live holder has paused removals. Call it after
// the commit that made an object loose, and before removing the object.
func (db *DB) IsRemovalPaused(ctx context.Context) (bool, error) {
	for {
		var pause removalPause
		if err := db.orm.WithContext(ctx).Take(&pause).Error; errors.Is(err, gorm.ErrRecordNotFound) {
			return false, nil
		} else if err != nil || db.isHolderLive(ctx, pause.Holder) {
			return true, err
		}
		if err := db.dropPause(ctx, pause.Holder); err != nil {
			return true, err
		}
	}
}
