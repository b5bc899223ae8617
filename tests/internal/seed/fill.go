package seed

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"filedock/internal/tools/searchindex"
	"filedock/models"
)

// Fill gives an empty library the folders and the first count files, all or none. It
// does nothing if they are there already. No server may be using the database.
//
// Saving a million files one by one would take too long, so it drops
// the indexes, writes the tables directly, and builds the indexes again. A test checks
// that the rows are those that package models would have written.
func Fill(ctx context.Context, database models.Options, count int) error {
	db, err := models.Open(ctx, database)
	if err != nil {
		return err
	}
	isFilled, lookupErr := db.HasFile(ctx, FileID(count-1))
	others, listErr := db.FilesAfter(ctx, 0, 1)
	switch err := errors.Join(lookupErr, listErr, db.Close()); {
	case err != nil || isFilled:
		return err
	case len(others) > 0:
		return fmt.Errorf("%s holds other files than the %d wanted: remove it", cmp.Or(database.Postgres, database.Filename), count)
	case database.Postgres != "":
		return fillPostgres(ctx, database.Postgres, count)
	}
	return fillSQLite(ctx, database.Filename, count)
}

var (
	folderColumns = []string{"id", "name"}
	tagColumns    = []string{"file", "tag", "folded"}
	fileColumns   = []string{
		"seq", "id", "storage", "filename_disk", "disk_folded", "filename_download", "title", "type", "folder",
		"created_on", "modified_on", "uploaded_on", "filesize", "total_size", "width", "height", "tags", "metadata", "search_text", "search_words", "title_order",
		"kind", "token_salt", "complete", "public", "thumbhash_due", "description_embedded", "tags_embedded",
	}
)

// stored is a file with the values that saving it would compute.
type stored struct {
	*models.File
	tags []string
}

func storedFile(n int) stored {
	f := stored{File: File(n)}
	// File writes valid JSON.
	_ = json.Unmarshal([]byte(f.Tags.V), &f.tags)
	// The empty texts are the charset, location, description and embed.
	texts := []string{f.Storage, f.FilenameDisk.V, f.FilenameDownload, f.Title.V, f.Type.V, "", "", "", ""}
	f.Seq, f.SearchText = int64(n+1), searchindex.Fold(strings.Join(append(texts, f.tags...), searchindex.Separator))
	var metadata struct{ IFD0 struct{ Make, Model string } }
	_ = json.Unmarshal([]byte(f.Metadata.V), &metadata)
	camera := slices.DeleteFunc([]string{metadata.IFD0.Make, metadata.IFD0.Model}, func(name string) bool { return name == "" })
	f.SearchWords = searchindex.Plain(strings.Join(slices.Concat([]string{f.Title.V, f.FilenameDownload, "", ""}, f.tags, camera), searchindex.Separator))
	f.TitleOrder = searchindex.OrderKey(f.Title.V)
	return f
}

// row returns the values of fileColumns.
func (f stored) row() []any {
	return []any{
		f.Seq, f.ID, f.Storage, f.FilenameDisk.V, f.FilenameDisk.V, f.FilenameDownload, f.Title.V, f.Type.V, f.Folder.V,
		f.CreatedOn, f.ModifiedOn, f.UploadedOn.V, f.Filesize.V, f.Filesize.V, f.Width.V, f.Height.V, f.Tags.V, f.Metadata.V, f.SearchText, f.SearchWords, f.TitleOrder,
		"image", "", false, false, false, false, false,
	}
}

// tagRows returns the values of tagColumns for each distinct tag.
func (f stored) tagRows() (rows [][]any) {
	for _, tag := range slices.Compact(slices.Sorted(slices.Values(f.tags))) {
		rows = append(rows, []any{f.Seq, tag, searchindex.Fold(tag)})
	}
	return rows
}

// terms returns the file's entry in the search index, separated by spaces.
func (f stored) terms() string {
	return searchindex.Terms(fmt.Sprint(f.SearchText, searchindex.Separator, f.Filesize.V, searchindex.Separator, f.Width.V, searchindex.Separator, f.Height.V,
		searchindex.Separator, f.SearchWords))
}
