package models

import "context"

// Remember returns the value stored under name. If there is none, it stores
// initial and returns that.
func (db *DB) Remember(ctx context.Context, name, initial string) (value string, err error) {
	err = db.Write(ctx, func(ctx context.Context, tx *Tx) error {
		if _, err := tx.exec(ctx, "INSERT INTO filedock_values (name, value) VALUES ($1, $2) ON CONFLICT DO NOTHING", name, initial); err != nil {
			return err
		}
		return tx.lookUp(ctx, "SELECT value FROM filedock_values WHERE name = $1", []any{name}, &value)
	})
	return value, err
}
