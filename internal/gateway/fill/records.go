package fill

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"filedock/internal/tools/apiclient"
)

const (
	largestPage = 500
	readFields  = "id,storage,filename_disk,type,modified_on,duration,width,height"
)

// record is a row of directus_files. A null string is "".
type record struct {
	ID         string `json:"id"`
	Storage    string `json:"storage"`
	Key        string `json:"filename_disk"`
	Type       string `json:"type"`
	ModifiedOn string `json:"modified_on"`

	Duration *json.Number `json:"duration"`
	Width    *json.Number `json:"width"`
	Height   *json.Number `json:"height"`
}

// version changes when the contents may have.
func (r record) version() string {
	return strings.Join([]string{r.ID, r.Storage, r.Key, r.ModifiedOn}, "\x00")
}

// list reads all the matching records before any is filled, since filling changes
// what matches. Others can change that too, and Directus cannot filter for ids past
// a given one. So pages overlap by one record, and the reading steps back if a page
// does not start with one that it has seen.
func (f *Filler) list(ctx context.Context, matching filter) ([]record, error) {
	size := f.pageSize(ctx)
	shared := min(1, size-1) // Pages of one record cannot overlap.
	var files []record
	seen := map[string]bool{}
	for offset := 0; ; {
		page, err := f.page(ctx, matching, size, offset)
		if err != nil {
			return nil, err
		}
		if shared > 0 && offset > 0 && (len(page) == 0 || !seen[page[0].ID]) {
			offset = max(0, offset-size/2)
			continue
		}
		for _, file := range page {
			if !seen[file.ID] {
				seen[file.ID], files = true, append(files, file)
			}
		}
		if len(page) < size {
			return files, nil
		}
		offset += len(page) - shared
	}
}

// pageSize keeps within QUERY_LIMIT_MAX. If Directus does not answer, the request
// for the first page reports it.
func (f *Filler) pageSize(ctx context.Context) int {
	info, _ := apiclient.Get[struct{ QueryLimit struct{ Max int } }](ctx, f.Client, "/server/info", nil)
	if info.QueryLimit.Max > 0 {
		return min(info.QueryLimit.Max, largestPage)
	}
	return largestPage
}

func (f *Filler) page(ctx context.Context, matching filter, limit, offset int) ([]record, error) {
	encoded, err := json.Marshal(matching)
	if err != nil {
		return nil, err
	}
	page, err := apiclient.Get[[]record](ctx, f.Client, "/files", url.Values{
		"fields": {readFields}, "filter": {string(encoded)}, "sort": {"id"},
		"limit": {strconv.Itoa(limit)}, "offset": {strconv.Itoa(offset)},
	})
	if apiclient.HasStatus(err, http.StatusForbidden) {
		return nil, fmt.Errorf("DIRECTUS_TOKEN needs read on directus_files (%s, tus_id): %w", strings.ReplaceAll(readFields, ",", ", "), err)
	} else if err != nil {
		return nil, fmt.Errorf("cannot list files: %w", err)
	}
	return page, nil
}

// update sets the values only if the record is unchanged and they are still null,
// which also makes it safe to retry.
func (f *Filler) update(ctx context.Context, file record, found values) (isUpdated bool, err error) {
	condition, err := file.isUnchanged()
	if err != nil {
		return false, err
	}
	conditions := []filter{condition}
	for _, field := range found.fields() {
		conditions = append(conditions, isNull(field))
	}
	body, err := json.Marshal(struct {
		Query map[string]filter `json:"query"`
		Data  values            `json:"data"`
	}{map[string]filter{"filter": allOf(conditions...)}, found})
	if err != nil {
		return false, err
	}
	var updated []record
	err = apiclient.Retry(ctx, func() error {
		request, err := f.Client.Request(ctx, http.MethodPatch, "/files?fields=id", bytes.NewReader(body))
		if err == nil {
			request.Header.Set("Content-Type", "application/json")
			updated, err = apiclient.Data[[]record](f.Client, request)
		}
		return err
	})
	if apiclient.HasStatus(err, http.StatusForbidden) {
		return false, fmt.Errorf("DIRECTUS_TOKEN needs update on directus_files (duration, width, height): %w", err)
	}
	return len(updated) > 0, err
}
