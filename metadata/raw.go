package metadata

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"filedock/internal/tools/mediatype"
)

// Tags that locate and describe the pictures in a RAW photo.
const (
	tagBitsPerSample   = 0x0102
	tagCompression     = 0x0103
	tagPhotometric     = 0x0106
	tagMake            = 0x010F
	tagStripOffsets    = 0x0111
	tagSamplesPerPixel = 0x0115
	tagRowsPerStrip    = 0x0116
	tagStripLengths    = 0x0117
	tagPlanar          = 0x011C
	tagJPEGOffset      = 0x0201
	tagJPEGLength      = 0x0202
	tagMakerNote       = 0x927C
	tagExifWidth       = 0xA002
	tagExifHeight      = 0xA003
	tagDNGVersion      = 0xC612
	tagDefaultScale    = 0xC61E
	tagDefaultCropSize = 0xC620
)

// Values of tagPhotometric.
const (
	photometricRGB    = 2
	photometricYCbCr  = 6
	colourFilterArray = 32803
	linearRaw         = 34892
)

// maxDirectories limits both the chain of directories and the first one's sub-directories.
const maxDirectories = 8

type dimensions struct {
	width, height int64
}

func (t tiffReader) dimensions(d directory, widthTag, heightTag uint64) dimensions {
	return dimensions{t.integer(d, widthTag), t.integer(d, heightTag)}
}

// rawType returns the media type of a RAW photo that starts like a TIFF file, or ""
// for a plain TIFF picture.
func (x *extraction) rawType(first directory) string {
	if first.find(tagMake).count == 0 && first.find(tagDNGVersion).count == 0 {
		return ""
	}
	found, err := mediatype.Refine(mediatype.File{Contents: x.reader, Size: x.size})
	if x.err = cmp.Or(x.err, err); !strings.HasPrefix(found, "image/x-") {
		return ""
	}
	return found
}

// tiffRaw reads a RAW photo that keeps its sensor's data and its previews in TIFF
// directories. The first directory often holds only a thumbnail.
func (x *extraction) tiffRaw(t tiffReader, first directory) {
	var sensor, cropped, preview dimensions
	for _, d := range t.directories(first) {
		preview = larger(preview, x.rawPreview(t.pointedTo(d, tagJPEGOffset, tagJPEGLength)))
		size := t.dimensions(d, tagWidth, tagHeight)
		switch photometric := t.integer(d, tagPhotometric); photometric {
		case colourFilterArray, linearRaw:
			if t.integer(d, tagSubfileType) == 0 && size.width > sensor.width {
				sensor, cropped = size, t.defaultCrop(d)
			}
		case 0, photometricRGB, photometricYCbCr: // Others are masks and depth maps.
			preview = larger(preview, x.rawPreview(t.pointedTo(d, tagStripOffsets, tagStripLengths)))
			x.uncompressedPreview(t, d)
		}
	}
	stated := t.dimensions(t.directory(t.integer(first, tagExif)), tagExifWidth, tagExifHeight)
	// A sensor has a margin that the photo leaves out. A size far from the sensor's
	// is that of a small preview.
	for _, size := range []dimensions{stated, preview} {
		if sensor.width == 0 || size.width <= sensor.width && size.width >= sensor.width/10*9 {
			cropped = cmp.Or(cropped, size)
		}
	}
	x.setFirstSize(cropped, sensor, preview)
}

func larger(a, b dimensions) dimensions {
	if b.width*b.height > a.width*a.height {
		return b
	}
	return a
}

// setFirstSize sets the first of the sizes that is valid.
func (x *extraction) setFirstSize(sizes ...dimensions) {
	for _, size := range slices.Backward(sizes) {
		x.setSize(size.width, size.height)
	}
}

// directories returns the first directory, those that follow it, and its sub-directories.
func (t tiffReader) directories(first directory) []directory {
	found := []directory{first}
	for d := first; d.next != 0 && len(found) < maxDirectories; {
		d = t.directory(d.next)
		found = append(found, d)
	}
	for offset := range slices.Chunk(t.take(first.find(tagSubIFDs).value, 4*maxDirectories), 4) {
		found = append(found, t.directory(int64(t.number(offset, 0, 4))))
	}
	return found
}

// pointedTo returns the span that a pair of fields gives, or an empty one if the
// data is in several pieces or is cut short.
func (t tiffReader) pointedTo(d directory, offsetTag, lengthTag uint64) span {
	start, length := t.integer(d, offsetTag), t.integer(d, lengthTag)
	if d.find(offsetTag).count != 1 || start < 0 || length < 0 || length > t.size-start {
		return span{}
	}
	return span{start, start + length}
}

// defaultCrop returns the size of the finished photo as DNG's tags state it.
func (t tiffReader) defaultCrop(d directory) dimensions {
	side := func(index int) int64 {
		return int64(math.Round(t.fraction(d, tagDefaultCropSize, index) * cmp.Or(t.fraction(d, tagDefaultScale, index), 1)))
	}
	return dimensions{side(0), side(1)}
}

// fraction returns one value of an unsigned or rational field, or 0.
func (t tiffReader) fraction(d directory, tag uint64, index int) float64 {
	const rational = 5
	e := d.find(tag)
	size := int(typeSizes[e.kind])
	value := t.take(e.value.skip(int64(index*size)), 8)
	if e.kind == rational {
		return float64(t.number(value, 0, 4)) / float64(max(t.number(value, 4, 4), 1))
	}
	return float64(t.number(value, 0, size))
}
