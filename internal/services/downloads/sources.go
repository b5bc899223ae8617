package downloads

// A key does not identify an object: once a file is deleted, the next upload with its
// id gets the same key. But a key is given away only after the record that named it has
// changed. So an object is the right one if that record still names it once it is open.

import (
	"context"
	"errors"
	"fmt"
	"image"
	"time"

	"filedock/internal/assets"
	"filedock/internal/database/rowcache"
	"filedock/internal/library"
	"filedock/models"
	"filedock/storage"
)

// errOutdated says that the record must be read again, and access to it checked again.
var errOutdated = fmt.Errorf("the record has changed since it was read: %w", storage.ErrNotFound)

// Describe returns the description of a file's contents that package assets works from.
func Describe(db *models.DB, file *models.File) assets.Source {
	source := assets.Source{
		ID: file.ID, Location: file.Storage, Key: file.FilenameDisk.V,
		Filename: file.FilenameDownload, Type: file.Type.V, Charset: file.Charset.V,
		Version: file.SHA256.V, Modified: time.UnixMilli(file.ModifiedOn),
		MayHaveBeenReplaced: library.MayHaveBeenReplaced(file),
		Confirm: func(ctx context.Context) error {
			// This lookup must not rely on an earlier check that the cache of rows is current.
			current, err := db.FileForServing(rowcache.ForRequest(ctx), file.ID)
			if errors.Is(err, models.ErrNotFound) || err == nil && !library.SameContents(current, file) {
				return errOutdated
			}
			return err
		},
	}
	if file.FocalPointX.Valid && file.FocalPointY.Valid {
		source.FocalPoint = new(image.Pt(int(file.FocalPointX.V), int(file.FocalPointY.V)))
	}
	return source
}

func describeVersion(db *models.DB, version *models.Version) assets.Source {
	return assets.Source{
		ID: version.File, Location: version.Storage, Key: version.Key,
		Filename: version.FilenameDownload, Type: version.Type.V, Charset: version.Charset.V,
		Version: version.SHA256, Modified: time.UnixMilli(version.ReplacedOn),
		Confirm: func(ctx context.Context) error {
			current, err := db.Version(ctx, version.File, version.ID)
			if errors.Is(err, models.ErrNotFound) || err == nil && current.Object() != version.Object() {
				return errOutdated
			}
			return err
		},
	}
}
