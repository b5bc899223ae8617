package metadata

import (
	"image"
	"image/color"
	"strings"
	"testing"

	"golang.org/x/image/tiff"
)

// tiffBuilder lays out a big-endian TIFF structure. What is pointed to is added first.
type tiffBuilder struct{ data string }

func newTIFF() *tiffBuilder { return &tiffBuilder{zeros(16)} }

func (b *tiffBuilder) add(data string) int {
	b.data += data
	return len(b.data) - len(data)
}

func (b *tiffBuilder) directory(next int, fields ...field) int {
	table := be(2, len(fields))
	for _, f := range fields {
		if len(f.value) > 4 {
			f.value = be(4, b.add(f.value))
		}
		table += be(2, f.tag, f.kind) + be(4, f.count) + (f.value + zeros(4))[:4]
	}
	return b.add(table + be(4, next))
}

// pointers adds data, and returns the fields that give its offset and length.
func (b *tiffBuilder) pointers(offsetTag, lengthTag int, data string) []field {
	return []field{long(offsetTag, b.add(data)), long(lengthTag, len(data))}
}

// finish takes the file's signature, and what follows the first directory's offset.
func (b *tiffBuilder) finish(signature string, first int, rest string) string {
	header := signature + be(4, first) + rest
	return header + b.data[len(header):]
}

func long(tag int, values ...int) field { return field{tag, 4, len(values), be(4, values...)} }

func short(tag, value int) field { return field{tag, 3, 1, be(2, value)} }

func jpegOf(frameMarker, width, height int, segments ...string) string {
	return "\xFF\xD8" + strings.Join(segments, "") + segment(frameMarker, "\x08"+be(2, height, width)) + segment(startOfScan, "")
}

var (
	smallPreview = jpegOf(0xC0, 160, 120)
	largePreview = jpegOf(0xC0, 1500, 1000)
	fullPreview  = jpegOf(0xC0, 6000, 4000)
	losslessJPEG = jpegOf(0xC3, 6080, 4040)
	turnedRight  = short(tagOrientation, 6)
	aperture     = field{0x829D, 5, 1, be(4, 28, 10)}
)

type rawPhoto struct {
	file, format, picture string
	// orientation is what has to be added to the picture.
	orientation int
}

// rawWithSubdirectories has an RGB thumbnail first, as DNG, NEF and ARW do.
func rawWithSubdirectories(identity field, preview string, inSensor, inExif []field) string {
	b := newTIFF()
	sensor := b.directory(0, append(append(b.pointers(tagStripOffsets, tagStripLengths, losslessJPEG), inSensor...),
		long(tagWidth, 6080), long(tagHeight, 4040), short(tagPhotometric, colourFilterArray))...)
	jpeg := b.directory(0, append(b.pointers(tagJPEGOffset, tagJPEGLength, preview), long(tagSubfileType, 1))...)
	return b.finish("MM\x00*", b.directory(0, append(b.pointers(tagStripOffsets, tagStripLengths, "\xFF\x00\x00\x00\x00\xFF"),
		long(tagSubfileType, 1), long(tagWidth, 2), long(tagHeight, 1), short(tagCompression, 1), short(tagPhotometric, photometricRGB),
		short(tagBitsPerSample, 8), short(tagSamplesPerPixel, 3), identity, turnedRight, long(tagSubIFDs, jpeg, sensor),
		long(tagExif, b.directory(0, append(inExif, aperture)...)))...), "")
}

var (
	dngVersion = field{tagDNGVersion, 1, 4, "\x01\x04\x00\x00"}
	statedSize = []field{long(tagExifWidth, 6000), long(tagExifHeight, 4000)}
)

func cr2Photo() string {
	b := newTIFF()
	sensor := b.directory(0, b.pointers(tagStripOffsets, tagStripLengths, losslessJPEG)...)
	thumbnail := b.directory(sensor, b.pointers(tagJPEGOffset, tagJPEGLength, smallPreview)...)
	return b.finish("MM\x00*", b.directory(thumbnail, append(b.pointers(tagStripOffsets, tagStripLengths, largePreview), ascii(tagMake, "Canon"),
		long(tagWidth, 1500), long(tagHeight, 1000), turnedRight, long(tagExif, b.directory(0, append(statedSize, aperture)...)))...), "CR\x02\x00")
}

func pefPhoto() string {
	b := newTIFF()
	full := b.directory(0, b.pointers(tagJPEGOffset, tagJPEGLength, fullPreview)...)
	thumbnail := b.directory(full, b.pointers(tagJPEGOffset, tagJPEGLength, smallPreview)...)
	return b.finish("MM\x00*", b.directory(thumbnail, ascii(tagMake, "PENTAX"), long(tagWidth, 6080), long(tagHeight, 4040),
		short(tagPhotometric, colourFilterArray), turnedRight, long(tagExif, b.directory(0, aperture))), "")
}

func orfPhoto() string {
	const noteStart = "OLYMPUS\x00MM\x03\x00"
	note := &tiffBuilder{zeros(len(noteStart) + 30)}
	settings := note.directory(0, note.pointers(0x0101, 0x0102, largePreview)...)
	processing := note.directory(0, long(0x0614, 6000), long(0x0615, 4000))
	top := &tiffBuilder{noteStart}
	top.directory(0, long(0x2020, settings), long(0x2040, processing))
	contents := top.data + note.data[len(top.data):]
	b := newTIFF()
	return b.finish("MMOR", b.directory(0, long(tagWidth, 6080), long(tagHeight, 4040), turnedRight,
		long(tagExif, b.directory(0, aperture, field{tagMakerNote, 7, len(contents), contents}))), "")
}

func cr3Photo() string {
	structure := func(fields ...field) string { return exifWith(fields...)[6:] }
	start := boxed("ftyp", "crx ") + boxed("mdat", fullPreview)
	samples := boxed("stbl", boxed("stsz", be(4, 0, len(fullPreview), 1)), boxed("co64", be(4, 0, 1), be(8, len(start)-len(fullPreview))))
	return start + boxed("moov", boxed("uuid", canonMetadataID, boxed("CMT1", structure(long(tagWidth, 6000), long(tagHeight, 4000), turnedRight)),
		boxed("CMT2", structure(aperture)), boxed("THMB", zeros(16), smallPreview)), boxed("trak", boxed("mdia", boxed("minf", samples))))
}

// rawPhotos are each 6000×4000, turned right, and taken at f/2.8.
func rawPhotos() map[string]rawPhoto {
	withExif := jpegOf(0xC0, 1500, 1000, segment(app1, exifWith(turnedRight, aperture, long(tagExif, 8))))
	little := func(tag, value int) string { return le32(tag|4<<16) + le32(1) + le32(value) }
	records := be(4, 2) + be(2, 0x0100, 4, 4040, 6080) + be(2, 0x0111, 4, 4000, 6000)
	crop := []field{{tagDefaultCropSize, 5, 2, be(4, 12000, 2, 4000, 1)}}
	return map[string]rawPhoto{
		"DNG": {rawWithSubdirectories(dngVersion, largePreview, crop, nil), "image/x-adobe-dng", largePreview, 6},
		"NEF": {rawWithSubdirectories(ascii(tagMake, "NIKON CORPORATION"), fullPreview, nil, nil), "image/x-nikon-nef", fullPreview, 6},
		"ARW": {rawWithSubdirectories(ascii(tagMake, "SONY"), largePreview, nil, statedSize), "image/x-sony-arw", largePreview, 6},
		"CR2": {cr2Photo(), "image/x-canon-cr2", largePreview, 6},
		"CR3": {cr3Photo(), "image/x-canon-cr3", fullPreview, 6},
		"PEF": {pefPhoto(), "image/x-pentax-pef", fullPreview, 6},
		"ORF": {orfPhoto(), "image/x-olympus-orf", largePreview, 6},
		"RW2": {
			"IIU\x00" + le32(8) + "\x05\x00" + little(4, 8) + little(5, 4) + little(6, 4008) + little(7, 6004) +
				le32(0x2E|7<<16) + le32(len(withExif)) + le32(74) + le32(0) + withExif,
			"image/x-panasonic-rw2", withExif, 0,
		},
		"RAF, Super CCD": {
			"FUJIFILMCCD-RAW " + zeros(68) + be(4, 100, len(withExif), 100+len(withExif), 12) + withExif + be(4, 1) + be(2, 0x0111, 4, 2000, 6000),
			"image/x-fuji-raf", withExif, 0,
		},
		"RAF": {
			"FUJIFILMCCD-RAW " + zeros(68) + be(4, 100, len(withExif), 100+len(withExif), len(records)) + withExif + records,
			"image/x-fuji-raf", withExif, 0,
		},
	}
}

func TestRAWPhotosGiveTheirOwnSizeAndLargestJPEG(t *testing.T) {
	for name, want := range rawPhotos() {
		info := extract(t, []byte(want.file))
		if info.Format != want.format || info.Width != 4000 || info.Height != 6000 || info.HasCover || info.HasVideo {
			t.Errorf("%s: %+v", name, info)
		}
		expectValues(t, name, info, "exif.FNumber", "2.8")
		if picture, orientation := pictureIn(t, want.file); picture != want.picture || orientation != want.orientation {
			t.Errorf("%s: picture %q with orientation %d, want %q with %d", name, picture, orientation, want.picture, want.orientation)
		}
	}
}

func TestRAWPhotoWithNoJPEGGivesItsThumbnail(t *testing.T) {
	file := rawWithSubdirectories(dngVersion, "", nil, []field{long(tagExifWidth, 2), long(tagExifHeight, 1)})
	if info := extract(t, []byte(file)); info.Width != 4040 || info.Height != 6080 {
		t.Errorf("the photo is %d×%d", info.Width, info.Height)
	}
	picture, _ := pictureIn(t, file)
	decoded, err := tiff.Decode(strings.NewReader(picture))
	if err != nil {
		t.Fatal(err)
	}
	if decoded.Bounds().Size() != image.Pt(2, 1) || decoded.At(1, 0) != (color.RGBA{B: 255, A: 255}) || extract(t, []byte(picture)).Orientation != 6 {
		t.Errorf("the thumbnail is %v", decoded)
	}
}

func TestTIFFFromACameraMakerIsNotRAW(t *testing.T) {
	file := exifWith(long(tagWidth, 64), long(tagHeight, 32), ascii(tagMake, "NIKON"), short(tagPhotometric, photometricRGB))[6:]
	if info := extract(t, []byte(file)); info.Format != "image/tiff" || info.Width != 64 {
		t.Errorf("got %+v", info)
	}
}

func psdWith(version int) string {
	resources := resource(resourceEXIF, exifWith(ascii(tagMake, "Acme"), turnedRight)[6:])
	return "8BPS" + be(2, version) + zeros(8) + be(4, 32, 64) + zeros(4) + be(4, 3) + "pal" + be(4, len(resources)) + resources
}

func TestPhotoshopDocuments(t *testing.T) {
	for _, version := range []int{1, 2} {
		info := extract(t, []byte(psdWith(version)))
		if info.Format != "image/vnd.adobe.photoshop" || info.Width != 64 || info.Height != 32 {
			t.Errorf("version %d gave %+v", version, info)
		}
		expectValues(t, "PSD", info, "ifd0.Make", `"Acme"`)
	}
}

func TestJPEGXLInPartsAndCutShort(t *testing.T) {
	bare := samples(t, "plain.jxl")["plain.jxl"]
	file := jxlContainerSignature + boxed("jxlp", be(4, 0), string(bare[:3])) +
		boxed("Exif", be(4, 6), exifWith(ascii(tagMake, "Acme"), turnedRight)) + boxed("jxlp", be(4, 1<<31|1), string(bare[3:]))
	info := extract(t, []byte(file))
	if info.Format != "image/jxl" || info.Width != 64 || info.Height != 32 {
		t.Errorf("got %+v", info)
	}
	expectValues(t, "JPEG XL", info, "ifd0.Make", `"Acme"`)
	if info := extract(t, bare[:3]); info.Width != 0 {
		t.Errorf("three bytes gave %+v", info)
	}
}
