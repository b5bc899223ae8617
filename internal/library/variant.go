package library

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"image"
	"path"
	"strings"

	"filedock/internal/imaging"
	"filedock/internal/mediatype"
	"filedock/models"
	"filedock/storage"
)

// variantFolder keeps variants apart from originals. No filename_disk is in it.
const variantFolder = "filedock-variants/"

var errContentsChanged = errors.New("the contents have been replaced")

// rendered is a variant that is still in memory.
type rendered struct {
	variant *models.Variant
	data    []byte
}

// openVariant returns the stored variant, or renders it. It returns
// errContentsChanged if file is out of date.
func (l *Library) openVariant(ctx context.Context, file *models.File, recipe imaging.Recipe) (*Asset, error) {
	if file.FocalPointX.Valid && file.FocalPointY.Valid {
		recipe.UseFocus(image.Pt(int(file.FocalPointX.V), int(file.FocalPointY.V)))
	}
	name := recipe.Key(l.images.Engine(), cmp.Or(file.SHA256.V, file.FilenameDisk.V))
	if variant, object, err := l.storedVariant(ctx, file.ID, name); object != nil || err != nil {
		return variantAsset(file, variant, object), err
	}
	made, err := l.renders.do(ctx, file.ID+name, func(ctx context.Context) (rendered, error) {
		// A render that ended after the look above has stored it by now.
		variant, object, err := l.storedVariant(ctx, file.ID, name)
		if object != nil {
			return rendered{variant: variant}, object.Close()
		} else if err != nil {
			return rendered{}, err
		}
		return l.render(ctx, file, &recipe, name)
	})
	switch {
	case err != nil:
		return nil, err
	case made.data == nil:
		return l.openVariant(ctx, file, recipe)
	}
	return variantAsset(file, made.variant, inMemory{bytes.NewReader(made.data)}), nil
}

// storedVariant returns no object for a variant that must be rendered, which
// includes one whose object somebody has cleared out of storage.
func (l *Library) storedVariant(ctx context.Context, file, name string) (*models.Variant, storage.Object, error) {
	variant, err := l.db.Variant(ctx, file, name)
	var object storage.Object
	if err == nil {
		object, err = l.open(ctx, variant.Object())
	}
	if errors.Is(err, models.ErrNotFound) || errors.Is(err, storage.ErrNotFound) {
		return nil, nil, nil
	}
	return variant, object, err
}

func variantAsset(file *models.File, variant *models.Variant, object storage.Object) *Asset {
	if object == nil {
		return nil
	}
	asset := newAsset(file, object)
	if variant.Type != file.Type.V {
		asset.Filename = strings.TrimSuffix(asset.Filename, path.Ext(asset.Filename)) + path.Ext(variant.Key)
	}
	asset.Type, asset.Charset, asset.Version, asset.Replaced = variant.Type, "", variant.SHA256, true
	return asset
}

type inMemory struct{ *bytes.Reader }

func (inMemory) Close() error { return nil }

// opener opens the contents that file names, once a worker is free for them.
func (l *Library) opener(file *models.File) imaging.Opener {
	return func(ctx context.Context) (storage.Object, error) {
		current, object, err := l.openCurrent(ctx, file)
		if err == nil && !sameContents(current, file) {
			return nil, errors.Join(errContentsChanged, object.Close())
		}
		return object, err
	}
}

func sameContents(a, b *models.File) bool {
	return a.SHA256 == b.SHA256 && a.FilenameDisk == b.FilenameDisk && a.Storage == b.Storage
}

// unchanged returns the file as it is now, or errContentsChanged.
func unchanged(ctx context.Context, tx *models.Tx, file *models.File) (*models.File, error) {
	current, err := tx.File(ctx, file.ID)
	if errors.Is(err, models.ErrNotFound) || err == nil && !sameContents(current, file) {
		return nil, errContentsChanged
	}
	return current, err
}

func checksum(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

func (l *Library) render(ctx context.Context, file *models.File, recipe *imaging.Recipe, name string) (rendered, error) {
	picture, err := l.images.Render(ctx, recipe, l.opener(file))
	if err != nil {
		return rendered{}, err
	}
	mediaType := picture.Format.MediaType()
	variant := &models.Variant{
		File: file.ID, Name: name, Storage: file.Storage, Type: mediaType, SHA256: checksum(picture.Data), CreatedOn: now(),
		Key: variantFolder + file.ID + "-" + randomSuffix() + mediatype.Extension(mediaType),
	}
	// The work is done, so it is kept even if everyone has left. And a picture
	// that cannot be stored can still be shown.
	if err := l.publish(context.WithoutCancel(ctx), file, variant, picture.Data); err != nil && !errors.Is(err, errContentsChanged) {
		l.log.WarnContext(ctx, "variant not stored", "file", file.ID, "error", err)
	}
	return rendered{variant, picture.Data}, nil
}

func (l *Library) publish(ctx context.Context, file *models.File, variant *models.Variant, data []byte) error {
	c := l.newCustody()
	defer c.end(ctx)
	if err := c.putFresh(ctx, variant.Object(), bytes.NewReader(data), variant.Type); err != nil {
		return err
	}
	return c.commit(ctx, func(ctx context.Context, tx *models.Tx) error {
		if _, err := unchanged(ctx, tx, file); err != nil {
			return err
		}
		twin, twinErr := tx.DeleteVariant(ctx, file.ID, variant.Name)
		oldest, oldestErr := tx.TrimVariants(ctx, file.ID, l.settings.Assets.VariantsPerFile-1)
		return cmp.Or(twinErr, oldestErr, c.loosen(ctx, tx, append(twin, oldest...)...),
			tx.CreateVariant(ctx, variant), c.adopt(ctx, tx, variant.Object()))
	})
}

// freeVariants schedules the removal of all of a file's variants.
func (c *custody) freeVariants(ctx context.Context, tx *models.Tx, id string) error {
	refs, err := tx.TrimVariants(ctx, id, 0)
	if err != nil {
		return err
	}
	return c.loosen(ctx, tx, refs...)
}
