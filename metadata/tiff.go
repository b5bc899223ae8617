package metadata

import (
	"bytes"
	"encoding/binary"
	"math"
)

// Tags that describe the image's layout, point to other directories, or embed
// another kind of metadata.
const (
	tagSubfileType = 0x00FE
	tagWidth       = 0x0100
	tagHeight      = 0x0101
	tagOrientation = 0x0112
	tagSubIFDs     = 0x014A
	tagXMP         = 0x02BC
	tagIPTC        = 0x83BB
	tagPhotoshop   = 0x8649
	tagExif        = 0x8769
	tagICC         = 0x8773
	tagGPS         = 0x8825
	tagInterop     = 0xA005
)

const maxEntries = 1000

// typeSizes maps each TIFF field type to the size of one value, in bytes.
var typeSizes = map[uint64]uint64{1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 6: 1, 7: 1, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 13: 4, 16: 8, 17: 8, 18: 8, 129: 1}

// tiffReader reads the directories (IFDs) of a TIFF file or an EXIF block. It
// follows only a fixed set of pointers, so a cycle among them cannot make it loop.
type tiffReader struct {
	*source
	order binary.ByteOrder
	// offsetSize is 4 bytes, or 8 in BigTIFF.
	offsetSize int
}

// entry is a directory entry whose value has been checked to lie inside the data.
type entry struct {
	tag, kind, count uint64
	value            span
}

type directory struct {
	entries []entry
	next    int64
}

func (x *extraction) tiff() {
	x.info.Format = "image/tiff"
	t, first := x.tiffStructure(x.source)
	if format := x.rawType(first); format != "" {
		x.info.Format = format
		x.tiffRaw(t, first)
		return
	}
	// Some files put a preview first, and the full picture in a sub-directory.
	subdirectories := t.all(first.find(tagSubIFDs).value)
	main := first
	for at := 0; t.integer(main, tagSubfileType)&1 == 1 && at < min(len(subdirectories), 8*t.offsetSize); at += t.offsetSize {
		if candidate := t.directory(int64(t.number(subdirectories, at, t.offsetSize))); t.integer(candidate, tagSubfileType) == 0 {
			main = candidate
		}
	}
	x.setSize(t.integer(main, tagWidth), t.integer(main, tagHeight))
}

// exif reads an EXIF block, which has TIFF's structure, with or without JPEG's
// "Exif" prefix.
func (x *extraction) exif(data block) {
	if data.has(0, "Exif\x00") {
		data = data.from(6)
	}
	if data.has(0, "II", "MM") && x.info.Sections["ifd0"] == nil {
		x.tiffStructure(newSource(bytes.NewReader(data), int64(len(data)), x.interrupted))
	}
}

// openTIFF reads a TIFF header and the first directory.
func openTIFF(from *source) (tiffReader, directory) {
	header := from.read(0, 16)
	t := tiffReader{from, byteOrder(header), 4}
	if t.number(header, 2, 2) == 43 {
		t.offsetSize = 8
	}
	return t, t.directory(int64(t.number(header, t.offsetSize, t.offsetSize)))
}

func (x *extraction) tiffStructure(from *source) (tiffReader, directory) {
	t, first := openTIFF(from)
	if orientation := t.integer(first, tagOrientation); orientation >= 1 && orientation <= 8 {
		x.info.Orientation = int(orientation)
	}
	photo := t.directory(t.integer(first, tagExif))
	t.decodeInto(x.section("ifd0"), first, imageTags)
	t.decodeInto(x.section("exif"), photo, imageTags)
	t.decodeInto(x.section("gps"), t.directory(max(t.integer(first, tagGPS), t.integer(photo, tagGPS))), gpsTags)
	t.decodeInto(x.section("interop"), t.directory(t.integer(photo, tagInterop)), interopTags)
	t.decodeInto(x.section("ifd1"), t.directory(first.next), imageTags)

	x.xmp(t.all(first.find(tagXMP).value))
	x.icc(t.all(first.find(tagICC).value))
	x.photoshop(t.all(first.find(tagIPTC).value))
	x.photoshop(t.all(first.find(tagPhotoshop).value))
	return t, first
}

func (t tiffReader) number(data block, offset, size int) uint64 {
	if t.order == binary.BigEndian {
		return data.big(offset, size)
	}
	return data.little(offset, size)
}

// directory reads the directory at offset, skipping invalid entries.
func (t tiffReader) directory(offset int64) (d directory) {
	if offset < 8 || offset >= t.size {
		return d
	}
	countSize, entrySize := 2, 4+2*t.offsetSize
	if t.offsetSize == 8 {
		countSize = 8
	}
	count := int(min(t.number(t.read(offset, 8), 0, countSize), maxEntries))
	offset += int64(countSize)
	table := t.read(offset, int64(count*entrySize+t.offsetSize))
	for at := 0; at < count*entrySize && at+entrySize <= len(table); at += entrySize {
		e := entry{tag: t.number(table, at, 2), kind: t.number(table, at+2, 2), count: t.number(table, at+4, t.offsetSize)}
		length, start := typeSizes[e.kind]*e.count, uint64(offset)+uint64(at+4+t.offsetSize)
		if length > uint64(t.offsetSize) {
			start = t.number(table, at+4+t.offsetSize, t.offsetSize)
		}
		if length > 0 && e.count <= math.MaxUint32 && start < uint64(t.size) && length <= uint64(t.size)-start {
			e.value = span{int64(start), int64(start + length)}
			d.entries = append(d.entries, e)
		}
	}
	d.next = int64(t.number(table, count*entrySize, t.offsetSize))
	return d
}

func (d directory) find(tag uint64) entry {
	for _, e := range d.entries {
		if e.tag == tag {
			return e
		}
	}
	return entry{}
}

// integer returns a field's first value, or 0.
func (t tiffReader) integer(d directory, tag uint64) int64 {
	e := d.find(tag)
	return int64(t.number(t.take(e.value, 8), 0, int(typeSizes[e.kind])))
}
