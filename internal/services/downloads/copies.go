package downloads

import (
	"context"
	"io"

	"filedock/internal/assets"
	"filedock/models"
	"filedock/storage"
)

// maxCopySize keeps a request from holding much in memory. A larger variant is
// streamed from its bucket each time.
const maxCopySize = 4 << 20

// openObject opens a variant's object. One in a bucket is read through v.Copies.
// Copies are named by their checksum, and found only through a current record, so a
// copy is never stale.
func (v VariantStore) openObject(ctx context.Context, source assets.Source, record *models.Variant) (storage.Object, error) {
	location, err := v.Locations.Find(record.Storage)
	if err != nil {
		return nil, err
	}
	if !location.IsRemote || location.Redirect || record.Size > maxCopySize {
		return v.Locations.Open(ctx, record.Storage, record.Key)
	}
	if _, copied, err := v.Copies.Open(ctx, source, record.SHA256); copied != nil || err != nil {
		return copied, err
	}
	object, err := v.Locations.Open(ctx, record.Storage, record.Key)
	if err != nil || object.Size() != record.Size {
		return object, err
	}
	defer object.Close()
	data := make([]byte, record.Size)
	if _, err := io.ReadFull(object, data); err != nil {
		return nil, err
	}
	if assets.Checksum(data) != record.SHA256 {
		// The variant is damaged, and is rendered again.
		return nil, storage.ErrNotFound
	}
	if err := v.Copies.Save(ctx, source, assets.Variant{Name: record.SHA256, Type: record.Type, SHA256: record.SHA256}, data); err != nil {
		v.Log.WarnContext(ctx, "variant not cached", "file", source.ID, "error", err)
	}
	return assets.InMemory(data), nil
}
