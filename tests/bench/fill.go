package main

import (
	"cmp"
	"context"
	"encoding/json"
	"log"
	"time"

	"filedock/models"
	"filedock/tests/internal/seed"
)

func fillDatabase(ctx context.Context, database models.Options, records int) error {
	log.Printf("making sure of %d records in %s", records, cmp.Or(database.Filename, "Postgres"))
	return seed.Fill(ctx, database, records)
}

// fill loads the seed records into a Directus through its import route. It skips
// the records that already exist, so it resumes an earlier run.
func fill(ctx context.Context, s *server, records int) error {
	const batch = 1000
	has := func(path string) bool {
		_, err := s.call(ctx, request{line: "GET " + path})
		return err == nil
	}
	for n := range seed.Folders {
		folder := map[string]string{"id": seed.FolderID(n), "name": seed.FolderName(n)}
		if !has("/folders/" + folder["id"]) {
			if _, err := s.call(ctx, withJSON("POST /folders", folder)); err != nil {
				return err
			}
		}
	}
	for start := 0; start < records; start += batch {
		end := min(start+batch, records)
		if has("/files/" + seed.FileID(end-1)) {
			continue
		}
		log.Printf("%s has %d of %d records", s.name, start, records)
		rows, err := directusRows(start, end)
		if err != nil {
			return err
		}
		if _, err := s.call(ctx, withFile("POST /utils/import/directus_files", "files.json", "application/json", rows)); err != nil {
			return err
		}
	}
	return nil
}

func directusRows(start, end int) ([]byte, error) {
	var rows []map[string]any
	for n := start; n < end; n++ {
		f := seed.File(n)
		rows = append(rows, map[string]any{
			"id": f.ID, "storage": f.Storage, "filename_disk": f.FilenameDisk.V, "filename_download": f.FilenameDownload, "title": f.Title.V,
			"type": f.Type.V, "folder": f.Folder.V, "uploaded_on": time.UnixMilli(f.UploadedOn.V).UTC(), "filesize": f.Filesize.V,
			"width": f.Width.V, "height": f.Height.V, "tags": json.RawMessage(f.Tags.V), "metadata": json.RawMessage(f.Metadata.V),
		})
	}
	return json.Marshal(rows)
}
