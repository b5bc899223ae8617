package library

import (
	"cmp"
	"context"

	"filedock/internal/access"
	"filedock/internal/payload"
	"filedock/internal/title"
	"filedock/query"
)

// Import is a request to store the file at a URL.
type Import struct {
	URL string
	// Fields with the id of an existing file replace that file.
	Fields payload.Item
	// OnlyTypes, if any, are the patterns that the file's type must match.
	OnlyTypes []string
}

// Import downloads a file through the ingest path and returns its id.
func (l *Library) Import(ctx context.Context, caller access.Caller, request Import) (string, error) {
	replaces, err := l.db.HasFile(ctx, request.Fields.ID)
	if err != nil {
		return "", err
	}
	upload := Upload{Fields: request.Fields, onlyTypes: request.OnlyTypes}
	// Ingest checks these too, but only after the origin has been contacted.
	if err = caller.Check(access.Create, query.Files); replaces {
		upload.Replaces = request.Fields.ID
		err = permit(ctx, l.db.Reader, caller, access.Update, query.Files, upload.Replaces)
	}
	if err != nil {
		return "", err
	}
	download, err := l.fetcher.Get(ctx, request.URL)
	if err != nil {
		return "", err
	}
	defer download.Body.Close()
	upload.Body, upload.Length, upload.Filename = download.Body, download.Length, download.Filename
	upload.ContentType = cmp.Or(request.Fields.Text("type"), download.ContentType)
	// Directus keeps the extension in an imported file's title.
	upload.defaultTitle = title.From(download.Filename)
	return l.Ingest(ctx, caller, upload)
}

// Ingest stores a single upload and returns its id.
func (l *Library) Ingest(ctx context.Context, caller access.Caller, upload Upload) (string, error) {
	batch := l.NewBatch(caller)
	defer batch.Close(ctx)
	if err := batch.Add(ctx, upload); err != nil {
		return "", err
	}
	ids, err := batch.Commit(ctx)
	if err != nil {
		return "", err
	}
	return ids[0], nil
}
