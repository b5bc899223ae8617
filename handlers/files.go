package handlers

import (
	"encoding/json"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/library"
	"filedock/internal/mediatype"
	"filedock/internal/payload"
	"filedock/query"
)

func (a *api) createFile(r *request) error {
	q, err := r.admit(access.Create, query.Files)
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
	id, err := a.Library.CreateRecord(r.context(), r.caller, fields)
	if err != nil {
		return err
	}
	return r.sendChanged(q, []string{id}, true)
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
		q, err := r.admit(access.Update, query.Files)
		if err != nil {
			return err
		}
		return a.upload(r, q, library.Upload{Replaces: id})
	}
}

func (a *api) importFile(r *request) error {
	q, err := r.admit(access.Create, query.Files)
	if err != nil {
		return err
	}
	wanted, err := r.importRequest()
	if err != nil {
		return err
	}
	id, err := a.Library.Import(r.context(), r.caller, wanted)
	if err != nil {
		return err
	}
	return r.sendChanged(q, []string{id}, true)
}

func (r *request) importRequest() (wanted library.Import, err error) {
	data, err := r.json()
	if err != nil {
		return wanted, err
	}
	envelope, err := decodeEnvelope[struct {
		URL     string          `json:"url"`
		Data    json.RawMessage `json:"data"`
		Options struct {
			FilterMimeType []string `json:"filterMimeType"`
		} `json:"options"`
	}](data, `an object with "url", and optionally "data" and "options"`)
	if err != nil {
		return wanted, err
	}
	if wanted.URL, wanted.OnlyTypes = envelope.URL, envelope.Options.FilterMimeType; wanted.URL == "" {
		return wanted, apierror.InvalidPayload.New(`The body needs a "url" to import.`).On("url")
	}
	for _, pattern := range wanted.OnlyTypes {
		if err := mediatype.CheckPattern(pattern); err != nil {
			return wanted, apierror.InvalidPayload.New("options.filterMimeType holds %.80q: %v.", pattern, err)
		}
	}
	wanted.Fields, err = payload.FromJSON(query.Files, envelope.Data)
	return wanted, err
}
