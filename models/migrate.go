package models

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"time"
)

// A released migration never changes. Its version is its position when the files
// are sorted by name.
//
//go:embed migrations
var migrations embed.FS

// migrate runs in one write transaction, which is also the lock against other
// servers that start at the same time.
func (db *DB) migrate(ctx context.Context, asFound bool) error {
	scripts, err := fs.Glob(migrations, "migrations/"+db.engine.name+"/*.sql")
	if err != nil {
		return err
	}
	return db.Write(ctx, func(ctx context.Context, tx *Tx) error {
		current, err := tx.schemaVersion(ctx)
		if err != nil {
			return err
		}
		if current > len(scripts) {
			return fmt.Errorf("its schema is version %d, and this release knows only %d: run a newer Filedock", current, len(scripts))
		}
		if asFound && current == 0 {
			return errors.New("it holds no Filedock tables: start the server first")
		} else if asFound {
			return nil
		}
		for i, name := range scripts[current:] {
			if err := tx.applyMigration(ctx, name, current+i+1); err != nil {
				return fmt.Errorf("apply %s: %w", name, err)
			}
		}
		if current >= wordsSchema {
			return nil
		}
		return tx.fillWords(ctx)
	})
}

func (tx *Tx) schemaVersion(ctx context.Context) (version int, err error) {
	if err := tx.createMigrationsTable(ctx); err != nil {
		return 0, err
	}
	err = tx.conn.QueryRowContext(ctx, "SELECT coalesce(max(version), 0) FROM filedock_migrations").Scan(&version)
	return version, err
}

func (tx *Tx) createMigrationsTable(ctx context.Context) error {
	if tx.engine.findMigrations != "" {
		if found, err := tx.exists(ctx, tx.engine.findMigrations); found || err != nil {
			return err
		}
	}
	_, err := tx.exec(ctx, "CREATE TABLE IF NOT EXISTS filedock_migrations (version INTEGER PRIMARY KEY, applied_on BIGINT NOT NULL)")
	return err
}

func (tx *Tx) applyMigration(ctx context.Context, name string, version int) error {
	script, err := migrations.ReadFile(name)
	if err != nil {
		return err
	}
	if _, err := tx.exec(ctx, string(script)); err != nil {
		return err
	}
	_, err = tx.exec(ctx, "INSERT INTO filedock_migrations VALUES ($1, $2)", version, time.Now().UnixMilli())
	return err
}
