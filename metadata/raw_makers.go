package metadata

import "encoding/binary"

// The IDs of Canon's "uuid" boxes.
const (
	canonMetadataID = "\x85\xC0\xB6\x87\x82\x0F\x11\xE0\x81\x11\xF4\xCE\x46\x2B\x6A\x48"
	canonPreviewID  = "\xEA\xF4\x2B\x5E\x1C\x98\x4B\x88\xB9\xFB\xB7\xDC\x40\x6E\x4D\x16"
)

// findUUID returns what follows the ID in a "uuid" box.
func (s *source) findUUID(in span, id string) span {
	for child := range s.boxes(in) {
		if child.name == "uuid" && s.take(child.span, 16).has(0, id) {
			return child.skip(16)
		}
	}
	return span{}
}

// cr3 reads Canon's CR3, which is built like an MP4 file. Each EXIF directory is a
// TIFF structure in a box of its own, and the first track is a full-size JPEG.
func (x *extraction) cr3() {
	const beforeJPEG = 16
	x.info.Format = "image/x-canon-cr3"
	index := x.find(x.whole(), "moov")
	canon := x.findUUID(index, canonMetadataID)
	var main, stated dimensions
	x.viewSpan(x.find(canon, "CMT1"), func() {
		t, first := x.tiffStructure(x.source)
		main = t.dimensions(first, tagWidth, tagHeight)
	})
	x.viewSpan(x.find(canon, "CMT2"), func() {
		t, photo := openTIFF(x.source)
		t.decodeInto(x.section("exif"), photo, imageTags)
		stated = t.dimensions(photo, tagExifWidth, tagExifHeight)
	})
	x.viewSpan(x.find(canon, "CMT4"), func() {
		t, gps := openTIFF(x.source)
		t.decodeInto(x.section("gps"), gps, gpsTags)
	})
	x.xmp(x.all(x.findUUID(x.whole(), xmpBoxID)))

	x.rawPreview(x.find(canon, "THMB").skip(beforeJPEG))
	x.rawPreview(x.find(x.findUUID(x.whole(), canonPreviewID).skip(8), "PRVW").skip(beforeJPEG))
	samples := x.find(index, "trak", "mdia", "minf", "stbl")
	sizes := x.take(x.find(samples, "stsz"), 16)
	length := sizes.big(4, 4)
	if length == 0 {
		length = sizes.big(12, 4)
	}
	var preview dimensions
	if start := x.take(x.find(samples, "co64"), 16).big(8, 8); start < uint64(x.size) && length <= uint64(x.size)-start {
		preview = x.rawPreview(x.whole().sub(int64(start), length))
	}
	x.setFirstSize(stated, main, preview)
}

// exifOfPreview reads the EXIF and XMP of a RAW photo that keeps them in its JPEG.
func (x *extraction) exifOfPreview(in span) {
	format := x.info.Format
	x.viewSpan(in, x.jpeg)
	x.info.Format, x.info.Width, x.info.Height = format, 0, 0
}

// raf reads Fujifilm's RAF, whose header points to a JPEG and to a list of records.
func (x *extraction) raf() {
	const fullSize, croppedSize = 0x0100, 0x0111
	x.info.Format = "image/x-fuji-raf"
	header := x.read(84, 16)
	preview := x.whole().sub(int64(header.big(0, 4)), header.big(4, 4))
	x.exifOfPreview(preview)
	x.rawPreview(preview)
	sizes := map[uint64]dimensions{}
	rest := x.whole().sub(int64(header.big(8, 4)), header.big(12, 4))
	count := min(x.take(rest, 4).big(0, 4), maxEntries)
	for rest = rest.skip(4); count > 0; count-- {
		record := x.take(rest, 8)
		sizes[record.big(0, 2)] = dimensions{int64(record.big(6, 2)), int64(record.big(4, 2))}
		rest = rest.skip(4 + int64(record.big(2, 2)))
	}
	x.setFirstSize(sizes[croppedSize], sizes[fullSize])
	// No photo is this wide: a Super CCD sensor stores half of its photo's rows.
	if x.info.Width/5 > x.info.Height/2 {
		x.setSize(int64(x.info.Width), 2*int64(x.info.Height))
	}
}

// rw2 reads Panasonic's RW2, a TIFF structure with tags of its own.
func (x *extraction) rw2() {
	const tagPreview, tagSensorTop, tagCropTop = 0x2E, 0x04, 0x2F
	x.info.Format = "image/x-panasonic-rw2"
	t, first := openTIFF(x.source)
	preview := first.find(tagPreview).value
	x.exifOfPreview(preview)
	x.tiffStructure(x.source)
	x.rawPreview(preview)
	// Four tags in a row give the top, left, bottom and right edges.
	within := func(top uint64) dimensions {
		return dimensions{t.integer(first, top+3) - t.integer(first, top+1), t.integer(first, top+2) - t.integer(first, top)}
	}
	x.setFirstSize(within(tagCropTop), within(tagSensorTop))
}

// orf reads Olympus's ORF, a TIFF structure whose maker note has the preview and the crop.
func (x *extraction) orf() {
	const (
		tagThumbnail                                     = 0x0100
		tagSettings, tagPreviewOffset, tagPreviewLength  = 0x2020, 0x0101, 0x0102
		tagProcessing, tagCroppedWidth, tagCroppedHeight = 0x2040, 0x0614, 0x0615
	)
	x.info.Format = "image/x-olympus-orf"
	t, first := x.tiffStructure(x.source)
	x.rawPreview(t.pointedTo(t.directory(first.next), tagJPEGOffset, tagJPEGLength))
	note := t.directory(t.integer(first, tagExif)).find(tagMakerNote).value
	// Offsets count from the note, or in the oldest cameras from the start of the file.
	base, start := note.start, int64(0)
	switch head := x.take(note, 16); {
	case head.has(0, "OLYMPUS\x00"):
		start, t.order = 12, byteOrder(head.from(8))
	case head.has(0, "OM SYSTEM\x00"):
		start, t.order = 16, byteOrder(head.from(12))
	case head.has(0, "OLYMP\x00"):
		base, start = 0, note.start+8
	}
	var cropped dimensions
	x.viewSpan(x.whole().skip(base), func() {
		top := t.directory(start)
		x.rawPreview(top.find(tagThumbnail).value)
		x.rawPreview(t.pointedTo(t.nested(top, tagSettings), tagPreviewOffset, tagPreviewLength))
		cropped = t.dimensions(t.nested(top, tagProcessing), tagCroppedWidth, tagCroppedHeight)
	})
	t.order = byteOrder(x.read(0, 2))
	x.setFirstSize(cropped, t.dimensions(first, tagWidth, tagHeight))
}

// nested returns the directory that a field points to, or has as its value.
func (t tiffReader) nested(d directory, tag uint64) directory {
	if e := d.find(tag); e.count > 1 {
		return t.directory(e.value.start)
	}
	return t.directory(t.integer(d, tag))
}

func byteOrder(mark block) binary.ByteOrder {
	if mark.has(0, "MM") {
		return binary.BigEndian
	}
	return binary.LittleEndian
}
