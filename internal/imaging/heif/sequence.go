package heif

import (
	"errors"
	"image"
	"io"
	"slices"
)

// readFirstFrame makes a picture of the first sample of a sequence, which is
// always one that can be decoded alone.
func readFirstFrame(file *io.SectionReader, movie []byte) (*Picture, error) {
	picture := &Picture{}
	for track := range boxes(movie) {
		_, _, handler := fullBox(find(track.data, "mdia", "hdlr"))
		handler.number(4)
		kind := string(handler.bytes(4))
		isAuxiliary := find(track.data, "tref", "auxl") != nil
		if track.name != "trak" || !slices.Contains([]string{"pict", "vide", "auxv"}, kind) || find(track.data, "tref", "thmb") != nil {
			continue
		}
		item, err := firstSample(file, find(track.data, "mdia", "minf", "stbl"))
		switch {
		case err != nil:
			return nil, err
		case !isAuxiliary && picture.Item == nil:
			picture.Item, picture.Premultiplied = item, find(track.data, "tref", "prem") != nil
		case isAuxiliary && picture.Alpha == nil && item.isAlphaTrack():
			item.properties = append(item.properties, property{box: box{"auxC", []byte(noFlags + alphaType)}})
			picture.Alpha = item
		}
	}
	if picture.Item == nil {
		return nil, errors.New("it has no picture")
	}
	return picture, nil
}

// isAlphaTrack takes an auxiliary track that does not state its type for alpha, as early encoders meant it.
func (i *Item) isAlphaTrack() bool {
	kind := string(i.property("auxi", ""))
	return kind == "" || kind == noFlags+alphaType || kind == noFlags+hevcAlphaType
}

// frameProperties are the boxes of a sample description that an item can have too.
var frameProperties = []string{"av1C", "hvcC", "colr", "clap", "irot", "imir", "auxi"}

func firstSample(file *io.SectionReader, table []byte) (*Item, error) {
	_, _, sizes := fullBox(find(table, "stsz"))
	length, _ := sizes.number(4), sizes.number(4)
	if length == 0 {
		length = sizes.number(4)
	}
	chunks, offsetSize := find(table, "stco"), 4
	if chunks == nil {
		chunks, offsetSize = find(table, "co64"), 8
	}
	_, _, offsets := fullBox(chunks)
	offsets.number(4)
	sample, err := section(file, offsets.number(offsetSize), length)
	if err != nil {
		return nil, err
	}
	_, _, descriptions := fullBox(find(table, "stsd"))
	descriptions.number(4)
	for description := range boxes(descriptions.data) {
		const beforeSize, afterSize = 24, 50
		entry := fields{data: description.data}
		entry.bytes(beforeSize)
		size := image.Pt(int(entry.number(2)), int(entry.number(2)))
		entry.bytes(afterSize)
		if length == 0 || size.X == 0 || size.Y == 0 {
			break
		}
		item := &Item{Type: description.name, extents: []*io.SectionReader{sample}, properties: []property{sizeProperty(size)}}
		for child := range boxes(entry.data) {
			if slices.Contains(frameProperties, child.name) && len(item.properties) <= 2*len(frameProperties) {
				item.properties = append(item.properties, property{child, child.name == "av1C" || child.name == "hvcC"})
			}
		}
		return item, nil
	}
	return nil, errors.New("its sequence has no frames")
}
