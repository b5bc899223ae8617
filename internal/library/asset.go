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
}

// OpenAsset opens the contents of a file or, given a recipe and a picture, that
// variant of them.
func (l *Library) OpenAsset(ctx context.Context, caller access.Caller, id string, recipe *imaging.Recipe) (*Asset, error) {
	if err := caller.Check(access.Read, query.Files); err != nil {
		return nil, err
	}
	for recipe != nil {
		file, err := l.db.FileForServing(ctx, id)
		if err != nil {
			return nil, orNoSuchItem(err, query.Files, id)
		} else if !imaging.CanTransform(file.Type.V) {
			break
		}
		if asset, err := l.openVariant(ctx, file, *recipe); !errors.Is(err, errContentsChanged) {
			return asset, err
		}
	}
	file, object, err := l.openCurrent(ctx, id)
	if err != nil {
		return nil, err
	}
	return newAsset(file, object), nil
}

func newAsset(file *models.File, object storage.Object) *Asset {
	return &Asset{
		Object: object, Filename: file.FilenameDownload, Type: cmp.Or(file.Type.V, mediatype.Generic), Charset: file.Charset.V,
		Version: file.SHA256.V, Modified: time.UnixMilli(file.ModifiedOn), Replaced: strings.HasPrefix(file.FilenameDisk.V, file.ID+"-"),
	}
}

// openCurrent returns a record with the object that belongs to it. A replace
// may remove the object between the two reads; the record then names a new one.
// The error wraps models.ErrNotFound if there should be no contents.
func (l *Library) openCurrent(ctx context.Context, id string) (*models.File, storage.Object, error) {
	var missing *models.File
	for {
		file, err := l.db.FileForServing(ctx, id)
		if err != nil {
			return nil, nil, orNoSuchItem(err, query.Files, id)
		}
		ref, hasObject := file.Object()
		if !hasObject || missing != nil && *missing == *file {
			return nil, nil, l.noContents(ctx, file)
		}
		object, err := l.open(ctx, ref)
		if !errors.Is(err, storage.ErrNotFound) {
			return file, object, err
		}
		missing = file
	}
}

func (l *Library) noContents(ctx context.Context, file *models.File) error {
	if !file.SHA256.Valid {
		return apierror.Forbidden.New("The file %s has no contents yet.", file.ID).Because(models.ErrNotFound)
	}
	l.log.ErrorContext(ctx, "object missing from storage", "file", file.ID, "storage", file.Storage, "key", file.FilenameDisk.V)
	return apierror.Forbidden.New("The contents of the file %s are missing from storage.", file.ID)
}
