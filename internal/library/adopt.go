package library

import (
	"context"
	"io"
	"path"
	"strings"

	"github.com/google/uuid"

	"filedock/internal/access"
	"filedock/internal/mediatype"
	"filedock/internal/payload"
	"filedock/models"
	"filedock/query"
)

// FoundTag marks the files that were made from strays.
const FoundTag = "found-by-check"

// Adopt makes a file of a stray object, where it lies, and returns its id. An
// object named for an id that is free gets that id back.
func (l *Library) Adopt(ctx context.Context, stray models.ObjectRef) (string, error) {
	if err := checkKey(stray.Key); err != nil {
		return "", err
	}
	object, err := l.open(ctx, stray)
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
	if id := strings.ToLower(name[:min(len(name), idLength)]); len(id) == idLength && uuid.Validate(id) == nil && checkIDFree(ctx, l.db.Reader, id) == nil {
		fields.ID = id
	}
	return l.CreateRecord(ctx, access.Operator, fields)
}
