package metadata

import (
	"math"
	"slices"
)

const maxItems = 10_000

// heif reads the primary item of a HEIC or AVIF file.
func (x *extraction) heif(format string) {
	meta := x.find(x.whole(), "meta").skip(4)
	version, _, fields := x.fullBox(x.find(meta, "pitm"), 8)
	primary := fields.next(idSize(version > 0))
	references := x.itemReferences(x.find(meta, "iref"))

	properties := x.itemProperties(meta, primary)
	if !slices.ContainsFunc(properties, func(b box) bool { return b.name == "ispe" }) {
		// An image sequence may have no still image, so read the size from its track.
		x.movie()
		x.info.Duration, x.sideways = 0, false
		properties = x.frameProperties()
	}
	orientation := x.imageProperties(properties)
	// A tiled (grid) image may have its ICC profile only on its tiles.
	if tiles := references[reference{"dimg", primary}]; len(tiles) > 0 {
		for _, property := range x.itemProperties(meta, tiles[0]) {
			if property.name == "colr" {
				x.colourBox(property.span)
			}
		}
	}
	x.metadataItems(meta, func(item uint64) bool {
		// Skip metadata that describes another item, such as a depth map or a gain map.
		described := references[reference{"cdsc", item}]
		return len(described) == 0 || slices.Contains(described, primary)
	})
	x.info.Format, x.info.Orientation = format, orientation
}

// frameProperties returns the boxes that describe the frames of a sequence's first track.
func (x *extraction) frameProperties() []box {
	const visualFields = 78
	for description := range x.boxes(x.find(x.whole(), "moov", "trak", "mdia", "minf", "stbl", "stsd").skip(8)) {
		return slices.Collect(x.boxes(description.skip(visualFields)))
	}
	return nil
}

func idSize(wide bool) int {
	if wide {
		return 4
	}
	return 2
}

// heifOrientations holds the EXIF orientation, indexed by the number of
// anticlockwise quarter turns and then by mirroring: none, top to bottom, or left
// to right.
var heifOrientations = [4][3]int{{1, 4, 2}, {8, 5, 7}, {3, 2, 4}, {6, 7, 5}}

// imageProperties sets the cropped size, and returns the orientation. Crop, rotation
// and mirroring apply in the order listed, which is usually that one.
func (x *extraction) imageProperties(properties []box) int {
	width, height := float64(x.info.Width), float64(x.info.Height)
	var turns, mirror int
	if at := slices.IndexFunc(properties, func(b box) bool { return b.name == "ispe" }); at >= 0 {
		extent := x.take(properties[at].span, 12)
		width, height = float64(extent.big(4, 4)), float64(extent.big(8, 4))
	}
	for _, property := range properties {
		switch data := x.take(property.span, 16); {
		case property.name == "clap" && data.big(4, 4) > 0 && data.big(12, 4) > 0:
			across, down := float64(data.big(0, 4))/float64(data.big(4, 4)), float64(data.big(8, 4))/float64(data.big(12, 4))
			if turns%2 == 1 {
				across, down = down, across
			}
			width, height = min(width, across), min(height, down)
		case property.name == "irot" && mirror != 0:
			// A turn after a mirror equals the opposite turn before it.
			turns = (turns - data.byte(0)) & 3
		case property.name == "irot":
			turns = (turns + data.byte(0)) & 3
		case property.name == "imir":
			mirror = 1 + data.byte(0)&1
		case property.name == "colr":
			x.colourBox(property.span)
		}
	}
	x.setSize(int64(math.Round(width)), int64(math.Round(height)))
	return heifOrientations[turns][mirror]
}

func (x *extraction) itemProperties(meta span, item uint64) (found []box) {
	properties := x.find(meta, "iprp")
	defined := slices.Collect(x.boxes(x.find(properties, "ipco")))
	version, flags, fields := x.fullBox(x.find(properties, "ipma"), maxBlock)
	indexSize := 1 + int(flags&1)
	for range min(fields.next(4), maxItems) {
		owner := fields.next(idSize(version > 0))
		for range fields.next(1) {
			// The top bit marks the property as essential.
			index := fields.next(indexSize) &^ (1 << (8*indexSize - 1))
			if owner == item && index >= 1 && index <= uint64(len(defined)) {
				found = append(found, defined[index-1])
			}
		}
		if owner == item {
			break
		}
	}
	return found
}

type reference struct {
	kind string
	from uint64
}

func (x *extraction) itemReferences(in span) map[reference][]uint64 {
	references := map[reference][]uint64{}
	size := idSize(x.take(in, 1).byte(0) > 0)
	for entry := range x.boxes(in.skip(4)) {
		fields := cursor{data: x.take(entry.span, 64)}
		key := reference{entry.name, fields.next(size)}
		for range min(fields.next(2), 8) {
			references[key] = append(references[key], fields.next(size))
		}
	}
	return references
}

func (x *extraction) metadataItems(meta span, isWanted func(item uint64) bool) {
	const maxRead = 8
	list, read := x.find(meta, "iinf"), 0
	for entry := range x.boxes(list.skip(4 + int64(idSize(x.take(list, 1).byte(0) > 0)))) {
		version, _, fields := x.fullBox(entry.span, 256)
		item := fields.next(idSize(version > 2))
		_, afterName := fields.data.from(6).cutString()
		isEXIF, isXMP := fields.data.has(2, "Exif"), fields.data.has(2, "mime") && afterName.has(0, "application/rdf+xml")
		if !isEXIF && !isXMP || !isWanted(item) {
			continue
		}
		switch data := x.itemData(meta, item); {
		case isXMP && len(data) > 0 && afterName.has(len("application/rdf+xml\x00"), "deflate"):
			x.xmp(x.inflate(data))
		case isXMP:
			x.xmp(data)
		case data.has(0, "II", "MM", "Exif"):
			x.exif(data)
		default:
			// The block starts with the offset of its TIFF header.
			x.exif(data.from(4 + int(data.big(0, 4))))
		}
		read++
		if read == maxRead {
			return
		}
	}
}

// itemData joins an item's extents, which lie in the file or in the "idat" box.
func (x *extraction) itemData(meta span, item uint64) (data block) {
	version, _, fields := x.fullBox(x.find(meta, "iloc"), maxBlock)
	sizes := int(fields.next(2))
	offsetSize, lengthSize, baseSize, indexSize := sizes>>12, sizes>>8&15, sizes>>4&15, sizes&15*min(version, 1)
	for count := min(fields.next(idSize(version > 1)), maxItems); count > 0 && !fields.truncated; count-- {
		owner, within := fields.next(idSize(version > 1)), x.whole()
		if version > 0 && fields.next(2)&15 == 1 && owner == item {
			within = x.find(meta, "idat")
		}
		fields.next(2)
		base := fields.next(baseSize)
		for extents := fields.next(2); extents > 0 && x.spend(0); extents-- {
			fields.next(indexSize)
			offset, length := base+fields.next(offsetSize), fields.next(lengthSize)
			if owner == item && offset < uint64(x.size) && len(data) < maxBlock {
				data = append(data, x.all(within.sub(within.start+int64(offset), length))...)
			}
		}
		if owner == item {
			break
		}
	}
	return data
}
