package handlers

import (
	"errors"
	"io"

	"filedock/internal/apierror"
	"filedock/internal/library"
	"filedock/internal/payload"
	"filedock/query"
)

// upload streams the files of a multipart body into one batch. With an id in
// replaces, the body holds that file's new contents.
func (a *api) upload(r *request, q *query.Query, replaces string) error {
	parts, err := r.multipart()
	if err != nil {
		return err
	}
	// Only a replace is known to hold one file, so only its length can be judged.
	if replaces != "" {
		if err := a.Library.CheckSize(r.Request().ContentLength - parts.maxOverhead()); err != nil {
			return err
		}
	}
	ids, err := a.ingestParts(r, parts, replaces)
	if err != nil {
		return err
	}
	return r.sendChanged(q.InGivenOrder(), ids, len(ids) == 1)
}

func (a *api) ingestParts(r *request, parts *partReader, replaces string) ([]string, error) {
	batch := a.Library.NewBatch(r.caller)
	defer batch.Close(r.context())
	for files := 0; ; files++ {
		upload, err := nextUpload(parts)
		switch {
		case errors.Is(err, io.EOF) && files > 0:
			return batch.Commit(r.context())
		case errors.Is(err, io.EOF):
			return nil, apierror.InvalidPayload.New("The form has no file: add a part with a filename.")
		case err != nil:
			return nil, err
		case replaces != "" && files > 0:
			return nil, apierror.InvalidPayload.New("A file's contents are replaced by one file, but the form has more.")
		}
		upload.Replaces = replaces
		if err := batch.Add(r.context(), upload); err != nil {
			return nil, err
		}
	}
}

// nextUpload reads up to the next file, which gets the fields on the way to it.
func nextUpload(parts *partReader) (library.Upload, error) {
	var form payload.Form
	for {
		next, err := parts.next()
		if err != nil {
			return library.Upload{}, err
		}
		if next.isFile {
			fields, err := form.Take()
			return library.Upload{
				Body: next, Length: next.length, Filename: next.Filename, ContentType: next.contentType, Fields: fields,
			}, err
		}
		value, err := parts.text(next)
		if err != nil {
			return library.Upload{}, err
		}
		if form.Add(next.Name, value); next.HasFilename {
			form = payload.Form{} // The fields were for a file input that was left blank.
		}
	}
}
