package models

import (
	"context"
	"database/sql"
	"encoding/json"
	"slices"
	"strings"

	"filedock/internal/searchindex"
)

// recompute sets the columns that depend on the file's other fields.
func (f *File) recompute() {
	f.Complete, f.Kind, f.TotalSize = f.SHA256.Valid, "other", f.Filesize.V
	if strings.HasPrefix(f.Type.V, "image/") {
		f.Kind = "image"
	}
	for _, derived := range ParseDerived(f.Derived.V) {
		f.TotalSize += derived.Size
	}
	f.DiskFolded = sql.Null[string]{V: searchindex.Fold(f.FilenameDisk.V), Valid: f.FilenameDisk.Valid}
	f.SearchText = searchindex.Fold(strings.Join(append(f.searchedTexts(), f.tagList()...), searchindex.Separator))
}

func (f *File) tagList() []string {
	var tags []string
	// The error is safe to ignore: null leaves the list empty, and any other value was
	// validated before it was stored.
	_ = json.Unmarshal([]byte(f.Tags.V), &tags)
	return tags
}

// hasSameTerms reports whether both files have the same entry in the search index.
func hasSameTerms(a, b *File) bool {
	return a.SearchText == b.SearchText && slices.Equal(a.searchedNumbers(), b.searchedNumbers())
}

func (tx *Tx) indexTerms(ctx context.Context, file *File) error {
	return tx.engine.indexTerms(ctx, tx, file)
}

// dropTerms must run before the row changes: SQLite reads the old terms from it.
func (tx *Tx) dropTerms(ctx context.Context, file *File) error {
	_, err := tx.exec(ctx, "DELETE FROM filedock_file_search WHERE docid = $1", file.Seq)
	return err
}

func (tx *Tx) indexTags(ctx context.Context, file *File) error {
	for _, tag := range file.tagList() {
		_, err := tx.exec(ctx, "INSERT INTO filedock_file_tags (file, tag, folded) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING",
			file.Seq, tag, searchindex.Fold(tag))
		if err != nil {
			return err
		}
	}
	return nil
}

func (tx *Tx) dropTags(ctx context.Context, file *File) error {
	_, err := tx.exec(ctx, "DELETE FROM filedock_file_tags WHERE file = $1", file.Seq)
	return err
}
