package library

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"strings"

	"filedock/internal/apierror"
	"filedock/internal/imaging"
	"filedock/internal/mediatype"
	"filedock/metadata"
	"filedock/models"
)

// thumbnails are the derived files that every picture offers.
var thumbnails = map[string]imaging.Resize{
	"image_thumb_200s": {Width: 200, Height: 200, Fit: "cover", Position: "centre", Kernel: "lanczos3"},
	"image_thumb_960r": {Width: 640, Height: 960, Fit: "inside", Kernel: "lanczos3", WithoutEnlargement: true},
}

func isThumbnail(key string) bool {
	_, found := thumbnails[key]
	return found
}

// offeredThumbnails returns names and types, which are known before rendering.
func offeredThumbnails(mediaType string, complete bool) map[string]models.DerivedFile {
	if !complete || !imaging.CanTransform(mediaType) {
		return nil
	}
	offered, format := map[string]models.DerivedFile{}, imaging.StillFormat(mediaType).MediaType()
	for key := range thumbnails {
		offered[key] = models.DerivedFile{Name: key + mediatype.Extension(format), Type: format}
	}
	return offered
}

// checkThumbnail checks an uploaded derived file against the shape of its key.
func checkThumbnail(key string, info metadata.Info) error {
	shape, found := thumbnails[key]
	fits, rule := info.Width <= shape.Width && info.Height <= shape.Height, "at most"
	if shape.Fit == "cover" {
		fits, rule = info.Width == shape.Width && info.Height == shape.Height, "exactly"
	}
	if found && (!fits || info.Width == 0 || !strings.HasPrefix(info.Format, "image/")) {
		return apierror.InvalidPayload.New("%s must be an image of %s %d×%d, and this is %d×%d.", key, rule, shape.Width, shape.Height, info.Width, info.Height)
	}
	return nil
}

// renderThumbnail stores a thumbnail as a derived file, unless the contents have
// changed meanwhile. It counts towards the quota but is never refused by it,
// since it is a reader who asks.
func (l *Library) renderThumbnail(ctx context.Context, file *models.File, key string) error {
	_, err := l.renders.do(ctx, file.ID+file.SHA256.V+key, func(ctx context.Context) (rendered, error) {
		recipe := &imaging.Recipe{Resize: new(thumbnails[key]), Format: imaging.StillFormat(file.Type.V)}
		picture, err := l.images.Render(ctx, recipe, l.opener(file))
		if err != nil {
			return rendered{}, err
		}
		entry := offeredThumbnails(file.Type.V, true)[key]
		entry.Size, entry.SHA256 = int64(len(picture.Data)), checksum(picture.Data)
		entry.Storage, entry.Key = file.Storage, derivedObjectKey(file.ID)+mediatype.Extension(entry.Type)
		c := l.newCustody()
		defer c.end(ctx)
		if err := c.putFresh(ctx, entry.Object(), bytes.NewReader(picture.Data), entry.Type); err != nil {
			return rendered{}, err
		}
		return rendered{}, c.commit(ctx, func(ctx context.Context, tx *models.Tx) error {
			before, err := unchanged(ctx, tx, file)
			if err != nil {
				return err
			}
			derived, after := models.ParseDerived(before.Derived.V), *before
			if _, stored := derived[key]; stored {
				return nil
			}
			derived[key] = entry
			after.SetDerived(derived)
			return cmp.Or(tx.UpdateFile(ctx, before, &after), c.adopt(ctx, tx, entry.Object()))
		})
	})
	if errors.Is(err, errContentsChanged) {
		return nil
	}
	return err
}
