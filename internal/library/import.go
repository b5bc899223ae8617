package library

import (
	"cmp"
	"context"
	"encoding/json"

	"filedock/internal/access"
	"filedock/internal/payload"
	"filedock/internal/title"
	"filedock/query"
)

// Import is a request to store the file at a URL. A job keeps it as JSON.
type Import struct {
	URL string `json:"url"`
	// Data holds the file's fields. With the id of an existing file, that file
	// is replaced.
	Data json.RawMessage `json:"data,omitempty"`
	// OnlyTypes, if any, are the patterns that the file's type must match.
	OnlyTypes []string `json:"only_types,omitempty"`
}

// Import downloads a file through the ingest path and returns its id.
func (l *Library) Import(ctx context.Context, caller access.Caller, request Import) (string, error) {
	return l.download(ctx, caller, request, func(*Upload) {})
}

// download lets adjust see the upload before its first byte is read.
func (l *Library) download(ctx context.Context, caller access.Caller, request Import, adjust func(*Upload)) (string, error) {
	upload, err := l.admitImport(ctx, caller, request)
	if err != nil {
		return "", err
	}
	download, err := l.fetcher.Get(ctx, request.URL)
	if err != nil {
		return "", err
	}
	defer download.Body.Close()
	upload.Body, upload.Length, upload.Filename = download.Body, download.Length, download.Filename
	upload.ContentType = cmp.Or(upload.Fields.Text("type"), download.ContentType)
	// Directus keeps the extension in an imported file's title.
	upload.defaultTitle = title.From(download.Filename)
	adjust(&upload)
	return l.Ingest(ctx, caller, upload)
}

// admitImport makes checks that ingest repeats, but only after the origin has
// been contacted.
func (l *Library) admitImport(ctx context.Context, caller access.Caller, request Import) (upload Upload, err error) {
	upload.onlyTypes = request.OnlyTypes
	if upload.Fields, err = payload.FromJSON(query.Files, request.Data); err != nil {
		return upload, err
	}
	replaces, err := l.db.HasFile(ctx, upload.Fields.ID)
	if err != nil || !replaces {
		return upload, cmp.Or(err, caller.Check(access.Create, query.Files))
	}
	upload.Replaces = upload.Fields.ID
	return upload, permit(ctx, l.db.Reader, caller, access.Update, query.Files, upload.Replaces)
}
