package models

import "context"

// Remember returns the value stored under name. If there is none, it stores
// initial and returns that.
func (db *DB) Remember(ctx context.Context, name, initial string) (value string, err error) {
	err = db.Write(ctx, func(ctx context.Context, tx *Tx) error {
		if _, err := tx.exec(ctx, "INSERT INTO filedock_values (name, value) VALUES ($1, $2) ON CONFLICT DO NOTHING", name, initial); err != nil {
			return err
		}
		value, err = tx.value(ctx, name)
		return err
	})
	return value, err
}

func (r Reader) value(ctx context.Context, name string) (value string, err error) {
	err = r.lookUp(ctx, "SELECT coalesce((SELECT value FROM filedock_values WHERE name = $1), '')", []any{name}, &value)
	return value, err
}

func (tx *Tx) setValue(ctx context.Context, name, value string) error {
	_, err := tx.exec(ctx, "INSERT INTO filedock_values (name, value) VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET value = excluded.value", name, value)
	return err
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
