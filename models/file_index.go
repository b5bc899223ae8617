package models

import (
	"context"
	"database/sql"
	"encoding/json"
	"slices"
	"strings"

	"filedock/internal/tools/searchindex"
)

// recompute sets the columns that depend on the file's other fields.
func (f *File) recompute() {
	f.Complete, f.Kind, f.TotalSize = f.SHA256.Valid, "other", f.Filesize.V+f.VersionsSize
	if strings.HasPrefix(f.Type.V, "image/") {
		f.Kind = "image"
	}
	for _, derived := range ParseDerived(f.Derived.V) {
		f.TotalSize += derived.Size
	}
	f.DiskFolded = sql.Null[string]{V: searchindex.Fold(f.FilenameDisk.V), Valid: f.FilenameDisk.Valid}
	f.SearchText = searchindex.Fold(strings.Join(append(f.searchedTexts(), f.tagList()...), searchindex.Separator))
	f.recomputeWords()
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
	return a.SearchText == b.SearchText && a.SearchWords == b.SearchWords && slices.Equal(a.searchedNumbers(), b.searchedNumbers())
}

// indexNewFiles runs last in a transaction. SQLite's search index writes a segment at
// every savepoint, and merging one for each upload took a quarter of their time. So
// the files that a group of writes adds are indexed together, in whatever state they
// then have. Until then a search inside the transaction does not find them.
func (tx *Tx) indexNewFiles(ctx context.Context) error {
	if tx.writer.firstUnindexed == 0 {
		return nil
	}
	_, err := tx.exec(ctx, "INSERT INTO filedock_file_search (docid, terms) SELECT rowid, terms FROM filedock_file_terms WHERE rowid >= $1", tx.writer.firstUnindexed)
	return err
}

func (tx *Tx) isIndexedLater(file *File) bool {
	return tx.writer.firstUnindexed != 0 && file.Seq >= tx.writer.firstUnindexed
}

func (tx *Tx) indexTerms(ctx context.Context, file *File) error {
	if tx.isIndexedLater(file) {
		return nil
	}
	return tx.engine.indexTerms(ctx, tx, file)
}

// reindexAround runs an update that changes a file's terms. file has the new values.
func (tx *Tx) reindexAround(ctx context.Context, file *File, update func() error) error {
	if err := tx.dropTerms(ctx, file); err != nil {
		return err
	}
	if err := update(); err != nil {
		return err
	}
	return tx.indexTerms(ctx, file)
}

// dropTerms must run before the row changes: SQLite reads the old terms from it.
func (tx *Tx) dropTerms(ctx context.Context, file *File) error {
	if tx.isIndexedLater(file) {
		return nil
	}
	_, err := tx.exec(ctx, "DELETE FROM filedock_file_search WHERE docid = $1", file.Seq)
	return err
}

// jsonMembers is, for each database, a table of the keys and values of the JSON
// object in $2.
var jsonMembers = map[string]string{"sqlite": "json_each($2)", "postgres": "json_each_text($2::json)"}

// updateTags writes only the difference between two lists of a file's tags, in one
// statement each way. A statement for each tag would take several times as long.
func (tx *Tx) updateTags(ctx context.Context, seq int64, before, after []string) error {
	members := jsonMembers[tx.engine.name]
	if removed := foldedTags(before, after); removed != "" {
		if _, err := tx.exec(ctx, "DELETE FROM filedock_file_tags WHERE file = $1 AND tag IN (SELECT key FROM "+members+")", seq, removed); err != nil {
			return err
		}
	}
	added := foldedTags(after, before)
	if added == "" {
		return nil
	}
	_, err := tx.exec(ctx, "INSERT INTO filedock_file_tags (file, tag, folded) SELECT CAST($1 AS BIGINT), key, value FROM "+members, seq, added)
	return err
}

// foldedTags returns a JSON object that maps each tag that is not in except to its
// folded form, or "" if there is none.
func foldedTags(tags, except []string) string {
	folded := make(map[string]string, len(tags))
	for _, tag := range tags {
		folded[tag] = searchindex.Fold(tag)
	}
	for _, tag := range except {
		delete(folded, tag)
	}
	if len(folded) == 0 {
		return ""
	}
	// Strings always encode.
	encoded, _ := json.Marshal(folded)
	return string(encoded)
}
