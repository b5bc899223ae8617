package check

import (
	"context"
	"path"
	"strings"

	"github.com/google/uuid"

	"filedock/internal/access"
	"filedock/internal/library/objects"
	"filedock/internal/library/payload"
	"filedock/internal/tools/mediatype"
	"filedock/metadata"
	"filedock/models"
	"filedock/query"
	"filedock/storage"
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
	name := path.Base(stray.Key)
	mediaType, err := typeOf(ctx, name, object)
	if err != nil {
		return "", err
	}
	fields := payload.Item{Values: map[string]query.Value{
		"storage": query.TextValue(stray.Storage), "filename_disk": query.TextValue(stray.Key), "title": query.TextValue(name),
		"type": query.TextValue(mediaType), "tags": payload.TagsValue([]string{FoundTag}),
	}}
	const idLength = 36
	if id := strings.ToLower(name[:min(len(name), idLength)]); len(id) == idLength && uuid.Validate(id) == nil {
		taken, err := a.DB.HasFile(ctx, id)
		if err == nil && !taken {
			taken, err = a.DB.IsTrashed(ctx, id)
		}
		if err != nil {
			return "", err
		}
		if !taken {
			fields.ID = id
		}
	}
	return a.Library.CreateRecord(ctx, access.Operator, fields)
}

func typeOf(ctx context.Context, name string, object storage.Object) (string, error) {
	size := object.Size()
	// The tracks that were found are valid even if reading stopped early.
	info, _ := metadata.Extract(ctx, object, size)
	return mediatype.Refine(mediatype.File{Name: name, Contents: object, Size: size, HasAudio: info.HasAudio, HasVideo: info.HasVideo})
}
