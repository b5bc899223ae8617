package handlers

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"strconv"
	"time"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/assets"
	"filedock/internal/tools/disposition"
	"filedock/internal/tools/text"
	"filedock/query"
)

func (a *api) archiveFiles(r *request) error {
	if err := r.caller.Check(access.Read, query.Files); err != nil {
		return err
	}
	keys, err := r.archiveKeys()
	if err != nil {
		return err
	}
	ids, err := selector{Keys: keys}.ids()
	if err != nil || len(ids) == 0 {
		return apierror.InvalidPayload.New(`"ids" must list the UUID of at least one file.`).On("ids")
	}
	return r.sendArchive(a.Services.Downloads.ListFiles(r.context(), r.caller, ids))
}

// archiveKeys also reads an HTML form, the only POST that a browser streams to disk.
func (r *request) archiveKeys() (keys []json.RawMessage, err error) {
	data, err := r.smallBody()
	if err != nil {
		return nil, err
	}
	if bytes.HasPrefix(data, []byte("ids=")) {
		for _, id := range text.ParseQuery(string(data))["ids"] {
			keys = append(keys, strconv.AppendQuote(nil, id))
		}
		return keys, nil
	}
	if data, err = checkJSON(data); err != nil {
		return nil, err
	}
	envelope, err := decodeEnvelope[struct {
		IDs []json.RawMessage `json:"ids"`
	}](data, `an object with a list "ids"`)
	return envelope.IDs, err
}

func (a *api) archiveFolder(r *request) error {
	id, err := r.id()
	if err != nil {
		return err
	}
	return r.sendArchive(a.Services.Downloads.ListFolder(r.context(), r.caller, id))
}

func (r *request) sendArchive(root assets.Folder, err error) error {
	if err != nil {
		return err
	}
	name := cmp.Or(disposition.BaseName(root.Name), "files") + time.Now().UTC().Format("-20060102-150405.zip")
	r.Response().Header().Set("Content-Type", "application/zip")
	r.Response().Header().Set("Content-Disposition", disposition.Format("attachment", name))
	out := bufio.NewWriterSize(r.Response(), streamChunk)
	if err := r.api.Services.Downloads.WriteZip(r.context(), r.caller, out, root); err != nil {
		return err
	}
	return out.Flush()
}
