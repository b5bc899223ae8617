package models

import (
	"cmp"
	"context"
	"encoding/json"
	"strings"

	"filedock/internal/tools/searchindex"
	"filedock/internal/tools/text"
)

// maxCameraText bounds each of a camera's names, which a client can set to anything.
const maxCameraText = 100

// recomputeWords sets the columns by which people search and sort.
func (f *File) recomputeWords() {
	texts := append([]string{f.Title.V, f.FilenameDownload, f.Description.V, f.Location.V}, f.tagList()...)
	f.SearchWords = searchindex.Plain(strings.Join(append(texts, f.camera()...), searchindex.Separator))
	f.TitleOrder = searchindex.OrderKey(cmp.Or(f.Title.V, f.FilenameDownload))
}

// camera returns the make, model and lens that the metadata names.
func (f *File) camera() (names []string) {
	if !strings.Contains(f.Metadata.V, `Make"`) && !strings.Contains(f.Metadata.V, `Model"`) {
		return nil
	}
	var sections struct {
		IFD0 struct{ Make, Model string }
		EXIF struct{ LensModel string }
	}
	// A value of another type is left empty.
	_ = json.Unmarshal([]byte(f.Metadata.V), &sections)
	for _, name := range []string{sections.IFD0.Make, sections.IFD0.Model, sections.EXIF.LensModel} {
		if name != "" {
			// Postgres cannot store a NUL, which JSON can spell.
			names = append(names, text.Truncate(strings.ReplaceAll(name, "\x00", ""), maxCameraText))
		}
	}
	return names
}

// wordsAddTerms reports whether SearchWords has text that SearchText lacks.
func (f *File) wordsAddTerms() bool {
	for field := range strings.SplitSeq(f.SearchWords, searchindex.Separator) {
		if !strings.Contains(f.SearchText, field) {
			return true
		}
	}
	return false
}

// wordsSchema is the first version of the schema with those columns.
const wordsSchema = 5

// fillWords completes that migration, since SQL cannot compute the values.
func (tx *Tx) fillWords(ctx context.Context) error {
	tx.Pipeline()
	for _, table := range []string{"filedock_files", "filedock_trash"} {
		if err := tx.fillWordsIn(ctx, table); err != nil {
			return err
		}
	}
	for _, statement := range tx.engine.rebuildTerms {
		if _, err := tx.exec(ctx, statement); err != nil {
			return err
		}
	}
	return nil
}

func (tx *Tx) fillWordsIn(ctx context.Context, table string) error {
	const pageSize = 500
	for after := int64(0); ; {
		var page []File
		if err := tx.orm.WithContext(ctx).Table(table).Where("seq > ?", after).Order("seq").Limit(pageSize).Find(&page).Error; err != nil || len(page) == 0 {
			return err
		}
		for i := range page {
			if err := tx.fillWordsOf(ctx, table, &page[i]); err != nil {
				return err
			}
		}
		after = page[len(page)-1].Seq
	}
}

func (tx *Tx) fillWordsOf(ctx context.Context, table string, file *File) error {
	file.recomputeWords()
	update := func() error {
		return tx.execLater(ctx, queuedStatement{
			sql: "UPDATE " + table + " SET search_words = $1, title_order = $2 WHERE seq = $3", args: []any{file.SearchWords, file.TitleOrder, file.Seq},
		})
	}
	if table == "filedock_files" && tx.engine.rebuildTerms == nil && file.wordsAddTerms() {
		return tx.reindexAround(ctx, file, update)
	}
	return update()
}
