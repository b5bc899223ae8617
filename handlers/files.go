package handlers

import (
	"filedock/internal/access"
	"filedock/internal/library"
	"filedock/query"
)

func (a *api) createFile(r *request) error {
	q, err := r.authorize(access.Create, query.Files)
	if err != nil {
		return err
	}
	if r.isMultipart() {
		return a.upload(r, q, library.Upload{})
	}
	if _, named := r.bodyFilename(); named {
		return a.ingestBody(r, q, library.Upload{})
	}
	fields, err := r.item(query.Files)
	if err != nil {
		return err
	}
	ctx, answer := r.beginChange(q)
	id, err := a.Library.CreateRecord(ctx, r.caller, fields)
	if err != nil {
		return err
	}
	return answer.send([]string{id}, true)
}

// replaceOr replaces a file's contents if the body is multipart.
func (a *api) replaceOr(update handler) handler {
	return func(r *request) error {
		if !r.isMultipart() {
			return update(r)
		}
		id, err := r.id()
		if err != nil {
			return err
		}
		q, err := r.authorize(access.Update, query.Files)
		if err != nil {
			return err
		}
		return a.upload(r, q, library.Upload{Replaces: id})
	}
}

func listTags(r *request) error {
	q, err := r.authorize(access.Read, query.Files)
	if err != nil {
		return err
	}
	return r.send(q.TagCounts(), false)
}
