// Package thumbnails defines the derived files that every picture offers: their
// keys, sizes and types. It neither renders nor stores them.
package thumbnails

import (
	"strings"

	"filedock/internal/apierror"
	"filedock/internal/imaging"
	"filedock/internal/tools/mediatype"
	"filedock/metadata"
	"filedock/models"
)

var shapes = map[string]imaging.Resize{
	"image_thumb_200s": {Width: 200, Height: 200, Fit: "cover", Position: "centre", Kernel: "lanczos3"},
	"image_thumb_960r": {Width: 640, Height: 960, Fit: "inside", Kernel: "lanczos3", WithoutEnlargement: true},
}

// IsKey reports whether a derived file's key is that of a thumbnail.
func IsKey(key string) bool {
	_, found := shapes[key]
	return found
}

// Offered returns, by key, the thumbnails of a file whose contents have this
// type. Only their names and types are set, which are known before rendering.
func Offered(mediaType string) map[string]models.DerivedFile {
	if !imaging.CanTransform(mediaType) {
		return nil
	}
	offered, format := map[string]models.DerivedFile{}, imaging.StillFormat(mediaType).MediaType()
	for key := range shapes {
		offered[key] = models.DerivedFile{Name: key + mediatype.Extension(format), Type: format}
	}
	return offered
}

// Recipe returns how to render a thumbnail of a picture of this type.
func Recipe(key, mediaType string) *imaging.Recipe {
	return &imaging.Recipe{Resize: new(shapes[key]), Format: imaging.StillFormat(mediaType)}
}

// CheckUpload refuses a derived file that has a thumbnail's key but not its size.
func CheckUpload(key string, info metadata.Info) error {
	shape, isThumbnail := shapes[key]
	if !isThumbnail {
		return nil
	}
	fits, rule := info.Width <= shape.Width && info.Height <= shape.Height, "at most"
	if shape.Fit == "cover" {
		fits, rule = info.Width == shape.Width && info.Height == shape.Height, "exactly"
	}
	if !fits || info.Width == 0 || !strings.HasPrefix(info.Format, "image/") {
		return apierror.InvalidPayload.New("%s must be an image of %s %d×%d, and this is %d×%d.", key, rule, shape.Width, shape.Height, info.Width, info.Height)
	}
	return nil
}
