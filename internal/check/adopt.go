package check

import (
	"context"
	"io"
	"path"
	"strings"

	"github.com/google/uuid"

	"filedock/internal/access"
	"filedock/internal/mediatype"
	"filedock/internal/objects"
	"filedock/internal/payload"
	"filedock/models"
	"filedock/query"
)

// FoundTag marks the files that were made from strays.
const FoundTag = "found-by-check"

// Adopt creates a file for a stray object, without moving it, and returns the
// file's id. If the object's name starts with an id that is free, the file gets that id.
func (a Auditor) Adopt(ctx context.Context, stray models.ObjectRef) (string, error) {
	if err := objects.CheckKey(stray.Key); err != nil {
		return "", err
	}
	object, err := a.Locations.Open(ctx, stray.Storage, stray.Key)
	if err != nil {
		return "", err
	}
	defer object.Close()
	head, err := io.ReadAll(io.LimitReader(object, mediatype.SniffLength))
	if err != nil {
		return "", err
	}
	name := path.Base(stray.Key)
	fields := payload.Item{Values: map[string]query.Value{
		"storage": query.TextValue(stray.Storage), "filename_disk": query.TextValue(stray.Key), "title": query.TextValue(name),
		"type": query.TextValue(mediatype.Detect("", name, head)), "tags": payload.TagsValue([]string{FoundTag}),
	}}
	const idLength = 36
	if id := strings.ToLower(name[:min(len(name), idLength)]); len(id) == idLength && uuid.Validate(id) == nil {
		taken, err := a.DB.HasFile(ctx, id)
		if err != nil {
			return "", err
		}
		if !taken {
			fields.ID = id
		}
	}
	return a.Library.CreateRecord(ctx, access.Operator, fields)
}
