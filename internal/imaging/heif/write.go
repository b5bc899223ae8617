package heif

import (
	"bytes"
	"fmt"
	"io"
	"slices"
)

// maxPlainBytes is the limit on a source's size. Items can share their data, so
// a plain file could otherwise be far larger than the file it came from.
const maxPlainBytes = 1 << 30

// writer collects the entries of a plain file's index. Items are numbered from 1.
type writer struct {
	items                             []*Item
	infos, links, references, defined []byte
	// numbers finds a property that is already defined, since tiles share theirs.
	numbers map[*byte]int
}

// Plain returns a file that holds only the picture and its alpha, without transforms.
func (p *Picture) Plain() (io.Reader, error) {
	w := &writer{numbers: map[*byte]int{}}
	primary := w.add(p.Item)
	if p.Alpha != nil {
		alpha := w.add(p.Alpha)
		w.refer("auxl", alpha, primary)
		if p.Premultiplied {
			w.refer("prem", primary, alpha)
		}
	}
	var total int64
	parts := []io.Reader{nil}
	for _, item := range w.items {
		total, parts = total+item.length(), append(parts, item.contents())
	}
	if total > maxPlainBytes {
		return nil, fmt.Errorf("its parts are past the limit of %d bytes", maxPlainBytes)
	}
	dataStart := len(w.head(0)) + 8
	parts[0] = bytes.NewReader(slices.Concat(w.head(dataStart), be32(8+int(total)), []byte("mdat")))
	return io.MultiReader(parts...), nil
}

func (w *writer) add(item *Item) (id int) {
	w.items = append(w.items, item)
	id = len(w.items)
	const version2 = 2 << 24
	w.infos = append(w.infos, encodeBox("infe", be32(version2), be16(id), be16(0), []byte(item.Type), []byte{0})...)
	properties := slices.DeleteFunc(slices.Clone(item.properties), func(p property) bool { return len(p.data) == 0 })
	properties = properties[:min(len(properties), 255)]
	w.links = append(append(w.links, be16(id)...), byte(len(properties)))
	for _, p := range properties {
		key := &p.data[0]
		if w.numbers[key] == 0 {
			w.defined = append(w.defined, encodeBox(p.name, p.data)...)
			w.numbers[key] = len(w.numbers) + 1
		}
		link := w.numbers[key]
		if p.essential {
			link |= 0x8000
		}
		w.links = append(w.links, be16(link)...)
	}
	var inputs []int
	for _, input := range item.Inputs {
		inputs = append(inputs, w.add(input))
	}
	if len(inputs) > 0 {
		w.refer("dimg", id, inputs...)
	}
	return id
}

func (w *writer) refer(kind string, from int, to ...int) {
	data := slices.Concat(be16(from), be16(len(to)))
	for _, id := range to {
		data = append(data, be16(id)...)
	}
	w.references = append(w.references, encodeBox(kind, data)...)
}

// head returns all that comes before the items' data, which starts at offset.
func (w *writer) head(offset int) []byte {
	brand := "heic"
	var locations, references []byte
	for n, item := range w.items {
		locations = append(locations, slices.Concat(be16(n+1), be16(0), be16(1), be32(offset), be32(int(item.length())))...)
		offset += int(item.length())
		if item.Type == "av01" {
			brand = "avif"
		}
	}
	if w.references != nil {
		references = encodeBox("iref", be32(0), w.references)
	}
	const fourByteOffsetsAndLengths, wideLinks = 0x4400, 1
	count := len(w.items)
	return slices.Concat(
		encodeBox("ftyp", []byte(brand), be32(0), []byte("mif1"+brand+"miaf")),
		encodeBox("meta", be32(0),
			encodeBox("hdlr", make([]byte, 8), []byte("pict"), make([]byte, 13)),
			encodeBox("pitm", be32(0), be16(1)),
			encodeBox("iloc", be32(0), be16(fourByteOffsetsAndLengths), be16(count), locations),
			encodeBox("iinf", be32(0), be16(count), w.infos),
			references,
			encodeBox("iprp", encodeBox("ipco", w.defined), encodeBox("ipma", be32(wideLinks), be32(count), w.links))))
}
