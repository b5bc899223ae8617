package metadata

import (
	"bytes"
	"encoding/binary"
	"io"

	"filedock/internal/tools/embedded"
)

// rawPreview offers the JPEG in a span as a RAW photo's picture, and returns its
// size. It ignores other data, and the lossless JPEG in which sensors' data is kept.
func (x *extraction) rawPreview(in span) dimensions {
	const progressive = 0xC2
	if !x.take(in, 3).has(0, "\xFF\xD8\xFF") {
		return dimensions{}
	}
	inner := &extraction{source: x.source, info: Info{Sections: map[string]Section{}}}
	var size dimensions
	x.viewSpan(in, func() {
		for marker, segment := range x.jpegSegments() {
			head := x.take(segment, 6)
			if marker == app1 && head.has(0, "Exif\x00") {
				inner.exif(x.all(segment))
			} else if isFrameMarker(marker) {
				if marker <= progressive && head.byte(0) == 8 {
					size = dimensions{int64(head.big(3, 2)), int64(head.big(1, 2))}
				}
				return
			}
		}
	})
	picture := embedded.Picture{Contents: x.contents(in)}
	if inner.info.Orientation == 0 {
		picture.Orientation = x.info.Orientation
	}
	x.picture.offer(2*size.width*size.height, picture)
	return size
}

// uncompressedPreview offers a directory's plain RGB thumbnail as a TIFF file of
// its own. It ranks below every JPEG: some DNG files have nothing else.
func (x *extraction) uncompressedPreview(t tiffReader, d directory) {
	const maxStrips, maxSide = 1024, 1<<16 - 1
	size, strips := t.dimensions(d, tagWidth, tagHeight), d.find(tagStripOffsets).count
	if t.integer(d, tagCompression) != 1 || t.integer(d, tagPhotometric) != photometricRGB || t.integer(d, tagBitsPerSample) != 8 ||
		t.integer(d, tagSamplesPerPixel) != 3 || t.integer(d, tagPlanar) > 1 || strips > maxStrips ||
		min(size.width, size.height) < 1 || max(size.width, size.height) > maxSide {
		return
	}
	pixels := &joined{file: x.reader}
	for i := range int(strips) {
		pixels.add(x.whole().sub(max(0, int64(t.fraction(d, tagStripOffsets, i))), uint64(t.fraction(d, tagStripLengths, i))))
	}
	if length := 3 * size.width * size.height; pixels.size >= length && length <= x.size {
		header := bytes.NewReader(rgbTIFFHeader(size, max(x.info.Orientation, 1)))
		x.picture.offer(1, embedded.Picture{Contents: io.MultiReader(header, io.NewSectionReader(pixels, 0, length))})
	}
}

// rgbTIFFHeader returns what precedes the pixels in a TIFF file of 8-bit RGB.
func rgbTIFFHeader(size dimensions, orientation int) []byte {
	const (
		short, long = 3, 4
		entries     = 10
		bitsAt      = 8 + 2 + 12*entries + 4
		pixelsAt    = bitsAt + 6
	)
	header := []byte{'I', 'I', '*', 0, 8, 0, 0, 0, entries, 0}
	for _, e := range [entries]struct{ tag, kind, count, value int64 }{
		{tagWidth, long, 1, size.width},
		{tagHeight, long, 1, size.height},
		{tagBitsPerSample, short, 3, bitsAt},
		{tagCompression, short, 1, 1},
		{tagPhotometric, short, 1, photometricRGB},
		{tagStripOffsets, long, 1, pixelsAt},
		{tagOrientation, short, 1, int64(orientation)},
		{tagSamplesPerPixel, short, 1, 3},
		{tagRowsPerStrip, long, 1, size.height},
		{tagStripLengths, long, 1, 3 * size.width * size.height},
	} {
		header = binary.LittleEndian.AppendUint16(header, uint16(e.tag))
		header = binary.LittleEndian.AppendUint16(header, uint16(e.kind))
		header = binary.LittleEndian.AppendUint32(header, uint32(e.count))
		header = binary.LittleEndian.AppendUint32(header, uint32(e.value))
	}
	return append(header, 0, 0, 0, 0, 8, 0, 8, 0, 8, 0)
}
