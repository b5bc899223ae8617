package library

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/imaging"
	"filedock/internal/mediatype"
	"filedock/models"
	"filedock/query"
	"filedock/storage"
)

// Asset is a file's contents, open for reading. The caller closes Object.
type Asset struct {
	Object         storage.Object
	Filename, Type string
	Charset        string
	// Version is the same for two assets only if their bytes are. It is "" if
	// the bytes have never been read.
	Version  string
	Modified time.Time
	// Replaced is set if the file may have had other contents at the same Modified.
	Replaced bool
	// Public is set if anyone may read it.
	Public bool
}

// OpenAsset opens the contents of a file or, given a recipe and a picture, that
// variant of them.
func (l *Library) OpenAsset(ctx context.Context, caller access.Caller, id string, recipe *imaging.Recipe) (*Asset, error) {
	for range maxRereads {
		file, err := l.readable(ctx, caller, id)
		if err != nil {
			return nil, err
		}
		if recipe == nil || !imaging.CanTransform(file.Type.V) {
			file, object, err := l.openCurrent(ctx, file)
			if err != nil {
				return nil, err
			}
			return newAsset(file, object), nil
		}
		if asset, err := l.openVariant(ctx, file, *recipe); !errors.Is(err, errContentsChanged) {
			return asset, err
		}
	}
	return nil, changedMeanwhile(id)
}

func newAsset(file *models.File, object storage.Object) *Asset {
	return &Asset{
		Object: object, Filename: file.FilenameDownload, Type: cmp.Or(file.Type.V, mediatype.Generic), Charset: file.Charset.V,
		Version: file.SHA256.V, Modified: time.UnixMilli(file.ModifiedOn), Replaced: strings.HasPrefix(file.FilenameDisk.V, file.ID+"-"),
		Public: file.Public,
	}
}

// openCurrent returns a record with the object that belongs to it. A replace may
// have removed the object since file was read; the record then names a new one.
// The error wraps models.ErrNotFound if there should be no contents.
func (l *Library) openCurrent(ctx context.Context, file *models.File) (*models.File, storage.Object, error) {
	for {
		ref, hasObject := file.Object()
		if !hasObject {
			return nil, nil, l.noContents(ctx, file)
		}
		object, err := l.open(ctx, ref)
		if !errors.Is(err, storage.ErrNotFound) {
			return file, object, err
		}
		current, err := l.db.FileForServing(ctx, file.ID)
		if err != nil {
			return nil, nil, orNoSuchItem(err, query.Files, file.ID)
		} else if sameContents(current, file) {
			return nil, nil, l.noContents(ctx, file)
		}
		file = current
	}
}

func (l *Library) noContents(ctx context.Context, file *models.File) error {
	if !file.SHA256.Valid {
		return apierror.Forbidden.New("The file %s has no contents yet.", file.ID).Because(models.ErrNotFound)
	}
	ref, _ := file.Object()
	return l.missingFromStorage(ctx, file.ID, ref)
}

func (l *Library) missingFromStorage(ctx context.Context, id string, ref models.ObjectRef) error {
	l.log.ErrorContext(ctx, "object missing from storage", "file", id, "storage", ref.Storage, "key", ref.Key)
	return apierror.Forbidden.New("The contents of the file %s are missing from storage.", id)
}
