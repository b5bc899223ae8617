package models

import (
	"context"
	"database/sql"
	"encoding/json"
	"path/filepath"
	"strconv"
	"testing"
)

// Each round gives 400 files 1,000 new tags, in one transaction.
func BenchmarkManyTags(b *testing.B) {
	db, err := Open(b.Context(), Options{Filename: filepath.Join(b.TempDir(), "test.db")})
	if err != nil {
		b.Fatal(err)
	}
	defer db.Close()
	for round := 0; b.Loop(); round++ {
		tags := make([]string, 1000)
		for i := range tags {
			tags[i] = "tag" + strconv.Itoa(round*1000+i)
		}
		encoded, _ := json.Marshal(tags)
		err := db.Write(b.Context(), func(ctx context.Context, tx *Tx) error {
			for i := range 400 {
				file := &File{ID: strconv.Itoa(round*400 + i), Tags: sql.Null[string]{V: string(encoded), Valid: true}}
				if err := tx.CreateFile(ctx, file); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			b.Fatal(err)
		}
	}
}
