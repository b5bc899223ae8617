package models

import (
	"context"
	"database/sql"
	"encoding/json"
	"strings"

	"filedock/internal/searchindex"
)

func (f *File) derive() {
	f.Complete, f.Kind, f.TotalSize = f.SHA256.Valid, "other", f.Filesize.V
	if strings.HasPrefix(f.Type.V, "image/") {
		f.Kind = "image"
	}
	for _, derived := range ParseDerived(f.Derived.V) {
		f.TotalSize += derived.Size
	}
	f.DiskFolded = sql.Null[string]{V: searchindex.Fold(f.FilenameDisk.V), Valid: f.FilenameDisk.Valid}
	texts := []string{f.Storage, f.FilenameDisk.V, f.FilenameDownload, f.Title.V, f.Type.V, f.Charset.V,
		f.Location.V, f.Description.V, f.Embed.V}
	f.SearchText = searchindex.Fold(strings.Join(append(texts, f.tagList()...), searchindex.Separator))
}

func (f *File) tagList() []string {
	var tags []string
	// Null leaves the list empty, and anything else was checked on the way in.
	_ = json.Unmarshal([]byte(f.Tags.V), &tags)
	return tags
}

// numbers are those that a search finds. With SearchText they are the inputs of
// the search index.
func (f *File) numbers() [6]sql.Null[int64] {
	return [...]sql.Null[int64]{f.Filesize, f.Width, f.Height, f.Duration, f.FocalPointX, f.FocalPointY}
}

func hasSameTerms(a, b *File) bool { return a.SearchText == b.SearchText && a.numbers() == b.numbers() }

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
