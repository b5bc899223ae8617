package uploader

import (
	"bytes"
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"regexp"
	"strings"

	"filedock/internal/library/payload"
	"filedock/internal/tools/apiclient"
)

type record struct{ ID string }

// destination returns the id of Options.Folder. If that is a path, it creates the
// missing folders.
func (u *uploader) destination(ctx context.Context) (id string, err error) {
	if id, notAnID := payload.ID(u.Folder); notAnID == nil {
		_, err := apiclient.Get[record](ctx, u.server, "/folders/"+id, nil)
		return id, err
	}
	for name := range strings.SplitSeq(u.Folder, "/") {
		if name != "" && err == nil {
			id, err = u.ensureFolder(ctx, name, id)
		}
	}
	return id, err
}

// ensureFolder returns the id of the folder name in parent, creating it if needed.
// It looks for the folder before each attempt, since an earlier attempt may have
// succeeded although its response was lost.
func (u *uploader) ensureFolder(ctx context.Context, name, parent string) (id string, err error) {
	filter := inFolder("parent", parent)
	// Match with _regex, because _eq would interpret a name such as "$NOW" or "null"
	// instead of comparing it literally.
	filter.Set("filter[name][_regex]", "/^"+regexp.QuoteMeta(name)+"$/")
	err = apiclient.Retry(ctx, func() (err error) {
		if id, err = u.find(ctx, "/folders", filter); id != "" || err != nil {
			return err
		}
		// Marshalling a map of strings cannot fail.
		body, _ := json.Marshal(map[string]string{"name": name, "parent": parent})
		request, err := u.server.Request(ctx, http.MethodPost, "/folders", bytes.NewReader(body))
		if err != nil {
			return err
		}
		request.Header.Set("Content-Type", "application/json")
		created, err := apiclient.Data[record](u.server, request)
		id = created.ID
		return err
	})
	return id, err
}

func inFolder(field, id string) url.Values {
	if id == "" {
		return url.Values{"filter[" + field + "][_null]": {"true"}}
	}
	return url.Values{"filter[" + field + "][_eq]": {id}}
}

// find returns the id of an item that meets the filter, or "".
func (u *uploader) find(ctx context.Context, path string, filter url.Values) (string, error) {
	request, err := u.server.Request(ctx, http.MethodGet, path+"?fields=id&limit=1&"+filter.Encode(), nil)
	if err != nil {
		return "", err
	}
	found, err := apiclient.Data[[]record](u.server, request)
	if len(found) == 0 {
		return "", err
	}
	return found[0].ID, err
}
