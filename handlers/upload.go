package handlers

import (
	"context"
	"errors"
	"io"
	"strings"

	"filedock/internal/apierror"
	"filedock/internal/library"
	"filedock/internal/library/payload"
	"filedock/internal/tools/mediatype"
	"filedock/query"
)

// upload streams the files of a multipart body into one batch. target says which
// file they are for, if they are not new ones.
func (a *api) upload(r *request, q *query.Query, target library.Upload) error {
	parts, err := r.multipart()
	if err != nil {
		return err
	}
	ctx, answer := r.beginChange(q.InGivenOrder())
	ids, err := a.ingestParts(ctx, r, parts, target)
	if err != nil {
		return err
	}
	return answer.send(ids, len(ids) == 1)
}

func (a *api) ingestParts(ctx context.Context, r *request, parts *partReader, target library.Upload) ([]string, error) {
	// Only a replace is known to hold a single file, so only there does the body's
	// length say anything about a file's size.
	if target.Replaces != "" {
		if err := a.Library.PrecheckReplacement(ctx, r.caller, target.Replaces, r.Request().ContentLength-parts.maxOverhead()); err != nil {
			return nil, err
		}
	}
	batch := a.Library.NewBatch(r.caller)
	defer batch.Close(ctx)
	for files, empty := 0, true; ; empty = false {
		upload, err := nextUpload(parts)
		switch {
		case errors.Is(err, io.EOF) && !empty:
			return batch.Commit(ctx)
		case errors.Is(err, io.EOF):
			return nil, apierror.InvalidPayload.New("The form has no file: add a part with a filename.")
		case err != nil:
			return nil, err
		case upload.DerivedKey == "":
			if files++; target.Replaces != "" && files > 1 {
				return nil, apierror.InvalidPayload.New("A file's contents are replaced by one file, but the form has more.")
			}
			upload.DerivedKey = target.DerivedKey
		}
		upload.Replaces = target.Replaces
		if err := batch.Add(ctx, upload); err != nil {
			return nil, err
		}
	}
}

// nextUpload returns the form's next file, with the fields that came before it.
func nextUpload(parts *partReader) (library.Upload, error) {
	for {
		next, err := parts.next()
		if err != nil {
			return library.Upload{}, err
		}
		upload := library.Upload{Body: next, Length: next.length, Filename: next.Filename, ContentType: next.contentType}
		essence, _ := mediatype.Essence(next.contentType)
		isData := next.Name == "data" && essence == "application/json"
		if key, isDerived := strings.CutPrefix(next.Name, "derived["); isDerived && strings.HasSuffix(key, "]") && key != "]" {
			upload.DerivedKey = strings.TrimSuffix(key, "]")
			return upload, nil
		}
		if next.isFile && !isData {
			upload.Fields, err = parts.form.Take()
			upload.Fields = upload.Fields.WithCharsetOf(next.contentType, next.Filename)
			return upload, err
		}
		switch value, err := parts.text(next); {
		case err != nil:
			return upload, err
		case isData:
			if err := parts.form.AddObject(value); err != nil {
				return upload, err
			}
		case next.HasFilename:
			parts.form = payload.Form{} // The fields were for a file input that was left blank.
		default:
			parts.form.Add(next.Name, value)
		}
	}
}
