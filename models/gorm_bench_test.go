package models

import (
	"context"
	"strconv"
	"testing"
)

// BenchmarkGORM compares raw statements of the hot paths with their GORM equivalents,
// on SQLite. It leaves out the cache of rows, and the writes share one commit.
func BenchmarkGORM(b *testing.B) {
	served := []string{
		"storage", "filename_disk", "filename_download", "type", "charset", "modified_on", "filesize", "sha256",
		"focal_point_x", "focal_point_y", "public", "token_salt", "uploaded_by", "version_count",
	}
	benchmarkLookup(b, "lookup/raw", func(ctx context.Context, db *DB, id string) error {
		_, err := db.FileForServing(ctx, id)
		return err
	})
	benchmarkLookup(b, "lookup/gorm", func(ctx context.Context, db *DB, id string) error {
		return db.orm.WithContext(context.WithoutCancel(ctx)).Select(served).Where("id = ?", id).Take(&File{}).Error
	})

	benchmarkWrite(b, "file/raw", func(ctx context.Context, tx *Tx, id string) error {
		insert, args := insertOf(&File{ID: id})
		_, err := tx.exec(ctx, insert, args...)
		return err
	})
	benchmarkWrite(b, "file/gorm", func(ctx context.Context, tx *Tx, id string) error {
		return tx.orm.WithContext(ctx).Create(&File{ID: id}).Error
	})

	type looseObject struct{ Storage, Key, Folded, Holder string }
	benchmarkWrite(b, "hold/raw", func(ctx context.Context, tx *Tx, id string) error {
		return tx.HoldNew(ctx, Holder{name: "holder"}, ObjectRef{"local", id})
	})
	benchmarkWrite(b, "hold/gorm", func(ctx context.Context, tx *Tx, id string) error {
		return tx.orm.WithContext(ctx).Create(&looseObject{"local", id, id, "holder"}).Error
	})
}

func benchmarkLookup(b *testing.B, name string, lookUp func(ctx context.Context, db *DB, id string) error) {
	b.Run(name, func(b *testing.B) {
		db := openDB(b)
		check(b, db.Write(b.Context(), func(ctx context.Context, tx *Tx) error { return tx.CreateFile(ctx, &File{ID: "file"}) }))
		b.ReportAllocs()
		for b.Loop() {
			if err := lookUp(b.Context(), db, "file"); err != nil {
				b.Fatal(err)
			}
		}
	})
}

func benchmarkWrite(b *testing.B, name string, insert func(ctx context.Context, tx *Tx, id string) error) {
	b.Run(name, func(b *testing.B) {
		db := openDB(b)
		b.ReportAllocs()
		b.ResetTimer()
		check(b, db.Write(b.Context(), func(ctx context.Context, tx *Tx) error {
			for i := range b.N {
				if err := insert(ctx, tx, strconv.Itoa(i)); err != nil {
					return err
				}
			}
			return nil
		}))
		b.StopTimer()
	})
}
