package models

import (
	"context"

	"gorm.io/gorm/clause"
)

// namedValue is a piece of state that needs no table of its own.
type namedValue struct {
	Name  string `gorm:"primaryKey"`
	Value string
}

func (namedValue) TableName() string { return "filedock_values" }

// Remember returns the value stored under name. If there is none, it stores
// initial and returns that.
func (db *DB) Remember(ctx context.Context, name, initial string) (value string, err error) {
	err = db.Write(ctx, func(ctx context.Context, tx *Tx) error {
		if err := tx.setValueIfAbsent(ctx, name, initial); err != nil {
			return err
		}
		value, err = tx.value(ctx, name)
		return err
	})
	return value, err
}

// value returns "" if nothing is stored under name.
func (r Reader) value(ctx context.Context, name string) (string, error) {
	var stored namedValue
	err := r.orm.WithContext(ctx).Where("name = ?", name).Find(&stored).Error
	return stored.Value, err
}

func (tx *Tx) setValue(ctx context.Context, name, value string) error {
	return tx.orm.WithContext(ctx).Clauses(clause.OnConflict{UpdateAll: true}).Create(&namedValue{name, value}).Error
}

func (tx *Tx) setValueIfAbsent(ctx context.Context, name, value string) error {
	return tx.orm.WithContext(ctx).Clauses(clause.OnConflict{DoNothing: true}).Create(&namedValue{name, value}).Error
}

// Claim reports whether the holder has a duty that only one process should do at a
// time. It takes the duty over if the former holder has ended or died.
func (db *DB) Claim(ctx context.Context, holder Holder, duty string) (isHolder bool, err error) {
	name := "duty " + duty
	former, err := db.value(ctx, name)
	if err != nil || former == holder.name || former != "" && db.isHolderLive(ctx, former) {
		return former == holder.name, err
	}
	err = db.Write(ctx, func(ctx context.Context, tx *Tx) error {
		if current, err := tx.value(ctx, name); err != nil || current != former {
			return err
		}
		isHolder = true
		return tx.setValue(ctx, name, holder.name)
	})
	return isHolder && err == nil, err
}
