// Package imaging turns a request for a transformed image into a plan that any
// engine can carry out. It owns the transformation parameters, the planner and the
// limits on sizes. It decodes no picture of a user's, and must not touch the
// database or store variants.
//
// A [Recipe] is the parsed request, and determines the variant's cache key. A
// [Plan] is the list of exact steps that applies a recipe to one picture.
package imaging

import (
	"context"
	"image"
	"slices"
)

// Format is an image format, named by the subtype of its media type.
type Format string

// The formats that can be read. All but the last two can be written.
const (
	JPEG Format = "jpeg"
	PNG  Format = "png"
	WebP Format = "webp"
	AVIF Format = "avif"
	TIFF Format = "tiff"
	GIF  Format = "gif"
	HEIC Format = "heic"
	BMP  Format = "bmp"
)

// The formats that are read only for a preview.
const (
	SVG Format = "svg+xml"
	JXL Format = "jxl"
)

var previewFormatsByType = map[string]Format{SVG.MediaType(): SVG, JXL.MediaType(): JXL}

var formatsByType = map[string]Format{
	"image/jpeg": JPEG, "image/jpg": JPEG, "image/pjpeg": JPEG, "image/png": PNG, "image/x-png": PNG, "image/apng": PNG,
	"image/vnd.mozilla.apng": PNG, "image/webp": WebP, "image/avif": AVIF, "image/tiff": TIFF, "image/gif": GIF,
	"image/heic": HEIC, "image/heif": HEIC, "image/bmp": BMP, "image/x-ms-bmp": BMP, "image/x-bmp": BMP,
}

// CanTransform reports whether files of a media type are transformed. Others
// are served as they are.
func CanTransform(mediaType string) bool { return formatsByType[mediaType] != "" }

// StillFormat returns the format for a still image made from a file of this media
// type. It is one that every browser shows, and that keeps any transparency.
func StillFormat(mediaType string) Format {
	if source := formatsByType[mediaType]; source == JPEG || source == HEIC {
		return JPEG
	}
	return PNG
}

// MediaType returns the format's Content-Type.
func (f Format) MediaType() string { return "image/" + string(f) }

// Animates reports whether the format keeps the frames of any animated source. PNG
// keeps only those of an animated PNG.
func (f Format) Animates() bool { return f == GIF || f == WebP }

// Engine executes plans. It is safe for concurrent use.
type Engine interface {
	// Name is shown in the log and in /server/info.
	Name() string
	// Lacks reports whether an operation, named as in [Recipe.Uses], is unsupported.
	Lacks(operation string) bool
	// Memory estimates the most bytes that Render needs at once.
	Memory(source *Source, plan Plan) int64
	// Render returns the encoded picture. It should stop soon after ctx ends.
	Render(ctx context.Context, source *Source, plan Plan) ([]byte, error)
}

// Trimmer is an Engine that can find the borders that trim removes.
type Trimmer interface {
	// Bounds returns the area of the source's first frame that remains after
	// trimming. The coordinates are those of the picture as loaded, before
	// Orientation is applied.
	Bounds(ctx context.Context, source *Source, trim Trim) (image.Rectangle, error)
}

// Orientation is one of the eight EXIF orientations: an optional left-to-right
// mirror, followed by a number of clockwise quarter turns.
type Orientation struct {
	Mirror   bool
	Quarters int
}

var (
	flopped = Orientation{Mirror: true}
	flipped = Orientation{Mirror: true, Quarters: 2}

	exifOrientations = []Orientation{{}, {}, flopped, {false, 2}, flipped, {true, 3}, {false, 1}, {true, 1}, {false, 3}}
)

// then returns the orientation that does o and then next.
func (o Orientation) then(next Orientation) Orientation {
	if next.Mirror {
		o = Orientation{!o.Mirror, 4 - o.Quarters}
	}
	return Orientation{o.Mirror, (o.Quarters + next.Quarters) % 4}
}

// Size returns the size that a picture has after o. It is its own inverse.
func (o Orientation) Size(size image.Point) image.Point {
	if o.Quarters%2 == 1 {
		return image.Pt(size.Y, size.X)
	}
	return size
}

// apply returns where an area of a picture of the given size lies after o.
func (o Orientation) apply(area image.Rectangle, size image.Point) image.Rectangle {
	if o.Mirror {
		area = image.Rect(size.X-area.Max.X, area.Min.Y, size.X-area.Min.X, area.Max.Y)
	}
	for range o.Quarters {
		area, size = image.Rect(size.Y-area.Max.Y, area.Min.X, size.Y-area.Min.Y, area.Max.X), image.Pt(size.Y, size.X)
	}
	return area
}

func (o Orientation) inverse() Orientation {
	return exifOrientations[slices.IndexFunc(exifOrientations, func(other Orientation) bool { return o.then(other) == Orientation{} })]
}
