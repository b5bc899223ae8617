package heif

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
)

const (
	alphaType     = "urn:mpeg:mpegB:cicp:systems:auxiliary:alpha\x00"
	hevcAlphaType = "urn:mpeg:hevc:2015:auxid:1\x00"
	// noFlags is the version and flags with which most full boxes start.
	noFlags = "\x00\x00\x00\x00"

	maxExtents = 100_000
	maxSide    = 1 << 20
)

// index is what the "meta" box says about each item, by the item's number.
type index struct {
	types      map[uint64]string
	properties map[uint64][]property
	extents    map[uint64][]*io.SectionReader
	references map[reference][]uint64
	// built counts the items made, since a hostile file can use one many times over.
	built int
}

type reference struct {
	kind string
	from uint64
}

func readStill(file *io.SectionReader, meta []byte) (*Picture, error) {
	_, _, rest := fullBox(meta)
	meta = rest.data
	x := &index{
		types: readTypes(find(meta, "iinf")), properties: readProperties(find(meta, "iprp")),
		extents: readExtents(file, meta), references: readReferences(find(meta, "iref")),
	}
	version, _, rest := fullBox(find(meta, "pitm"))
	primary := rest.id(version > 0)
	// A tone map's first input is the picture, and its second is a gain map.
	if inputs := x.references[reference{"dimg", primary}]; x.types[primary] == "tmap" && len(inputs) > 0 {
		primary = inputs[0]
	}
	item, err := x.item(primary, 0)
	if err != nil {
		return nil, err
	}
	picture := &Picture{Item: item}
	if alpha, found := x.alphaOf(primary); found {
		picture.Premultiplied = slices.Contains(x.references[reference{"prem", primary}], alpha)
		picture.Alpha, err = x.item(alpha, 0)
	}
	return picture, err
}

// alphaOf returns the lowest-numbered item that is an alpha plane of the owner.
func (x *index) alphaOf(owner uint64) (alpha uint64, found bool) {
	for key, owners := range x.references {
		item := Item{properties: x.properties[key.from]}
		if key.kind == "auxl" && slices.Contains(owners, owner) && (!found || key.from < alpha) &&
			(item.property("auxC", noFlags+alphaType) != nil || item.property("auxC", noFlags+hevcAlphaType) != nil) {
			alpha, found = key.from, true
		}
	}
	return alpha, found
}

func (x *index) item(id uint64, depth int) (*Item, error) {
	if x.built++; x.built > maxItems || depth > maxNesting {
		return nil, fmt.Errorf("it is past the limit of %d parts, nested %d deep", maxItems, maxNesting)
	}
	item := &Item{Type: x.types[id], properties: slices.Clone(x.properties[id]), extents: x.extents[id]}
	if size := item.Size(); item.Type == "" || size.X == 0 || size.Y == 0 {
		return nil, errors.New("it has no picture")
	}
	if size := item.Size(); max(size.X, size.Y) > maxSide {
		return nil, fmt.Errorf("a part of it is past the limit of %d pixels a side", maxSide)
	}
	// Only an identity, which stands for its input, has no data of its own.
	if item.length() == 0 && item.Type != "iden" {
		return nil, errCutShort
	}
	for _, inputID := range x.references[reference{"dimg", id}] {
		input, err := x.item(inputID, depth+1)
		if err != nil {
			return nil, err
		}
		item.Inputs = append(item.Inputs, input)
	}
	if item.Type == "iden" && len(item.Inputs) == 1 {
		// Its own transforms follow those of its input.
		input := item.Inputs[0]
		input.properties = append(input.properties, slices.DeleteFunc(item.properties, func(p property) bool { return p.name == "ispe" || p.name == "pixi" })...)
		return input, nil
	}
	return item, nil
}

func readTypes(data []byte) map[uint64]string {
	types := map[uint64]string{}
	version, _, list := fullBox(data)
	list.id(version > 0)
	for entry := range boxes(list.data) {
		version, _, rest := fullBox(entry.data)
		id := rest.id(version > 2)
		rest.number(2)
		if len(types) < maxItems {
			types[id] = string(rest.bytes(4))
		}
	}
	return types
}

func readReferences(data []byte) map[reference][]uint64 {
	references := map[reference][]uint64{}
	version, _, list := fullBox(data)
	for entry := range boxes(list.data) {
		rest := fields{data: entry.data}
		key := reference{entry.name, rest.id(version > 0)}
		for count := rest.number(2); count > 0 && len(rest.data) > 0 && len(references) < maxItems; count-- {
			references[key] = append(references[key], rest.id(version > 0))
		}
	}
	return references
}

func readProperties(data []byte) map[uint64][]property {
	// maxPerItem is far above real use, and leaves room for those that this package adds.
	const maxPerItem, maxDefined = 100, 1 << 15
	var defined []box
	for definition := range boxes(find(data, "ipco")) {
		if len(defined) < maxDefined {
			defined = append(defined, definition)
		}
	}
	properties := map[uint64][]property{}
	for child := range boxes(data) {
		if child.name != "ipma" {
			continue
		}
		version, flags, rest := fullBox(child.data)
		size := 1 + int(flags&1)
		essential := uint64(1) << (8*size - 1)
		for count := rest.number(4); count > 0 && !rest.truncated && len(properties) < maxItems; count-- {
			id := rest.id(version > 0)
			for range rest.number(1) {
				link := rest.number(size)
				if at := int(link &^ essential); at >= 1 && at <= len(defined) && len(properties[id]) < maxPerItem {
					properties[id] = append(properties[id], property{defined[at-1], link&essential != 0})
				}
			}
		}
	}
	return properties
}

// readExtents leaves out an item whose data is not all in this file.
func readExtents(file *io.SectionReader, meta []byte) map[uint64][]*io.SectionReader {
	inline := find(meta, "idat")
	places := map[uint64]*io.SectionReader{0: file, 1: io.NewSectionReader(bytes.NewReader(inline), 0, int64(len(inline)))}
	version, _, rest := fullBox(find(meta, "iloc"))
	sizes := int(rest.number(2))
	offsetSize, lengthSize, baseSize, indexSize := sizes>>12, sizes>>8&15, sizes>>4&15, sizes&15*int(min(version, 1))
	extents, total := map[uint64][]*io.SectionReader{}, uint64(0)
	for range min(rest.id(version > 1), maxItems) {
		id, place := rest.id(version > 1), file
		if version > 0 {
			place = places[rest.number(2)&15]
		}
		complete := rest.number(2) == 0 && place != nil
		base, count := rest.number(baseSize), rest.number(2)
		if total += count; total > maxExtents {
			break
		}
		var parts []*io.SectionReader
		for range count {
			rest.number(indexSize)
			offset, length := base+rest.number(offsetSize), rest.number(lengthSize)
			if !complete {
				continue
			}
			if length == 0 {
				length = uint64(place.Size()) - offset
			}
			part, err := section(place, offset, length)
			parts, complete = append(parts, part), err == nil
		}
		if complete && !rest.truncated {
			extents[id] = parts
		}
	}
	return extents
}
