// Package heif finds the one picture to show in a HEIC or AVIF container, and
// writes it out again as a plain file. It decodes no pixels.
//
// Decoders disagree about everything around the coded picture: some refuse gain
// maps or sequences, and some ignore or misapply cropping and rotation. The plain
// file has none of these, so every decoder gives the same pixels, and the caller
// applies the [Picture.Transforms].
package heif

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"io"
	"slices"

	"filedock/internal/imaging/cicp"
)

const (
	maxIndexBytes = 32 << 20
	maxItems      = 10_000
	maxTopBoxes   = 10_000
	// maxNesting bounds how deeply pictures are derived from other pictures.
	maxNesting = 4
)

// Picture is a container's main picture, or the first frame of its sequence.
type Picture struct {
	*Item
	// Alpha is nil if the picture is opaque.
	Alpha         *Item
	Premultiplied bool
	// Transforms apply in order to the decoded picture.
	Transforms []Transform
}

// Item is a coded picture, or one that is derived from others, such as a grid of tiles.
type Item struct {
	// Type is "hvc1", "av01", "grid" or another of the format's codes.
	Type string
	// Inputs are what a derived picture is made of. A grid's tiles go row by row.
	Inputs []*Item

	properties []property
	extents    []*io.SectionReader
}

type property struct {
	box
	essential bool
}

// Read parses a container's index.
func Read(file *io.SectionReader) (*Picture, error) {
	meta, err := readTopBox(file, "meta")
	if err != nil {
		return nil, err
	}
	picture, err := readStill(file, meta)
	if err != nil {
		movie, readErr := readTopBox(file, "moov")
		if movie == nil {
			return nil, errors.Join(err, readErr)
		}
		if picture, err = readFirstFrame(file, movie); err != nil {
			return nil, err
		}
	}
	picture.Transforms = picture.takeTransforms()
	picture.shareColour()
	if picture.Alpha != nil {
		picture.Alpha.takeTransforms()
	}
	return picture, nil
}

// readTopBox returns nil if the file has no such box.
func readTopBox(file *io.SectionReader, wanted string) ([]byte, error) {
	var offset int64
	for range maxTopBoxes {
		var head [16]byte
		count, _ := file.ReadAt(head[:], offset)
		name, start, end := boxHeader(head[:count], uint64(file.Size()-offset))
		if name == "" {
			break
		}
		if name == wanted {
			if end > maxIndexBytes {
				return nil, fmt.Errorf("its index is past the limit of %d bytes", maxIndexBytes)
			}
			return io.ReadAll(io.NewSectionReader(file, offset+int64(start), int64(end-start)))
		}
		offset += int64(end)
	}
	return nil, nil
}

// property returns the data of the first property that has this name and starts with prefix.
func (i *Item) property(name, prefix string) []byte {
	for _, p := range i.properties {
		if p.name == name && bytes.HasPrefix(p.data, []byte(prefix)) {
			return p.data
		}
	}
	return nil
}

// Size is the size before any transform.
func (i *Item) Size() image.Point {
	_, _, extent := fullBox(i.property("ispe", ""))
	return image.Pt(int(extent.number(4)), int(extent.number(4)))
}

// Columns returns how many tiles a grid has in each row.
func (i *Item) Columns() int {
	var head [4]byte
	if _, err := io.ReadFull(i.contents(), head[:]); err != nil {
		return 1
	}
	return int(head[3]) + 1
}

// Colour returns what the item's "nclx" property says, or else what its HEVC stream says.
func (i *Item) Colour() cicp.Colour {
	if data := i.property("colr", "nclx"); len(data) >= 11 {
		codes := fields{data: data[4:]}
		return cicp.Colour{Primaries: int(codes.number(2)), Transfer: int(codes.number(2)), Matrix: int(codes.number(2)), Limited: codes.number(1)&0x80 == 0}
	}
	if len(i.Inputs) > 0 {
		return i.Inputs[0].Colour()
	}
	return i.streamColour()
}

// Relabelled returns a copy of the item that claims another size and colour.
func (i *Item) Relabelled(size image.Point, colour cicp.Colour) *Item {
	fullRange := []byte{0x80}
	if colour.Limited {
		fullRange[0] = 0
	}
	copied := *i
	copied.properties = append(
		slices.DeleteFunc(slices.Clone(i.properties), func(p property) bool { return p.name == "ispe" || p.name == "colr" }),
		sizeProperty(size),
		property{box: box{"colr", slices.Concat([]byte("nclx"), be16(colour.Primaries), be16(colour.Transfer), be16(colour.Matrix), fullRange)}})
	return &copied
}

func sizeProperty(size image.Point) property {
	return property{box: box{"ispe", slices.Concat(be32(0), be32(size.X), be32(size.Y))}}
}

// shareColour gives tiles their grid's "nclx" property, since libheif converts each
// tile to RGB by itself.
func (i *Item) shareColour() {
	nclx := i.property("colr", "nclx")
	for _, input := range i.Inputs {
		if nclx != nil && input.property("colr", "nclx") == nil {
			input.properties = append(input.properties, property{box: box{"colr", nclx}})
		}
		input.shareColour()
	}
}

func (i *Item) contents() io.Reader {
	parts := make([]io.Reader, len(i.extents))
	for n, extent := range i.extents {
		parts[n] = io.NewSectionReader(extent, 0, extent.Size())
	}
	return io.MultiReader(parts...)
}

func (i *Item) length() (total int64) {
	for _, extent := range i.extents {
		total += extent.Size()
	}
	return total
}

var errCutShort = errors.New("it is cut short")

// section returns a part of a file, which must lie within it.
func section(file *io.SectionReader, offset, length uint64) (*io.SectionReader, error) {
	if size := uint64(file.Size()); offset > size || length > size-offset {
		return nil, errCutShort
	}
	return io.NewSectionReader(file, int64(offset), int64(length)), nil
}
