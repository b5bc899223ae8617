package seed

import (
	"context"
	"fmt"
	"path/filepath"
	"reflect"
	"testing"

	"filedock/models"
	"filedock/query"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestFillWritesWhatModelsWould(t *testing.T) {
	compareWithModels(t, func() models.Options { return models.Options{Filename: filepath.Join(t.TempDir(), "test.db")} })
}

func compareWithModels(t *testing.T, newDatabase func() models.Options) {
	const count = 200
	ctx, filled := t.Context(), newDatabase()
	check(t, Fill(ctx, filled, count))
	check(t, Fill(ctx, filled, count))
	if Fill(ctx, filled, count+1) == nil {
		t.Error("a library of another size was accepted")
	}
	// Both also get one more file in the ordinary way, which needs the triggers back.
	bulk, ordinary := withFiles(t, filled, count, count+1), withFiles(t, newDatabase(), 0, count+1)

	got, err := bulk.FilesAfter(ctx, 0, 2*count)
	check(t, err)
	want, err := ordinary.FilesAfter(ctx, 0, 2*count)
	check(t, err)
	if !reflect.DeepEqual(got, want) {
		t.Errorf("the records differ. The first is\n%+v, and should be\n%+v", got[0], want[0])
	}
	for _, raw := range []string{
		"search=" + RareWord(0), "search=IMG_01", fmt.Sprint("search=", File(7).Filesize.V),
		"filter[tags][_contains]=" + Tag(1), "filter[folder][name][_eq]=" + FolderName(3),
	} {
		if got, want := answer(t, bulk, raw), answer(t, ordinary, raw); got != want {
			t.Errorf("%s gives %s, want %s", raw, got, want)
		}
	}
}

// withFiles opens a database, and saves a range of the files in it one by one.
func withFiles(t *testing.T, database models.Options, first, end int) *models.DB {
	db, err := models.Open(t.Context(), database)
	check(t, err)
	t.Cleanup(func() { check(t, db.Close()) })
	check(t, db.Write(t.Context(), func(ctx context.Context, tx *models.Tx) (err error) {
		for n := 0; first == 0 && n < Folders && err == nil; n++ {
			err = tx.CreateFolder(ctx, &models.Folder{ID: FolderID(n), Name: FolderName(n)})
		}
		for n := first; n < end && err == nil; n++ {
			err = tx.CreateFile(ctx, File(n))
		}
		return err
	}))
	return db
}

func answer(t *testing.T, db *models.DB, raw string) string {
	params, err := query.FromURL("fields=id&meta=*&" + raw)
	check(t, err)
	q, err := query.Parse(query.Files, params, query.Env{DefaultLimit: 100, MaxLimit: query.Unlimited})
	check(t, err)
	var ids []string
	counts, err := db.Select(t.Context(), q, func(row []query.Value) error {
		ids = append(ids, row[0].Text())
		return nil
	})
	check(t, err)
	if len(ids) == 0 {
		t.Errorf("%s finds nothing", raw)
	}
	return fmt.Sprint(counts, ids)
}
