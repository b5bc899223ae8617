package metadata

import (
	"iter"
	"slices"
)

// box is the unit of an ISO base media file, such as MP4, MOV or HEIC. Its span
// excludes the box's header.
type box struct {
	name string
	span
}

// boxes steps through the boxes in a span, reading only their headers.
func (s *source) boxes(in span) iter.Seq[box] {
	return func(yield func(box) bool) {
		for rest := in; ; {
			head := s.take(rest, 16)
			headerSize, size := uint64(8), head.big(0, 4)
			switch size {
			case 0:
				size = uint64(rest.end - rest.start)
			case 1:
				headerSize, size = 16, head.big(8, 8)
			}
			if uint64(len(head)) < headerSize || size < headerSize {
				return
			}
			next := box{string(head[4:8]), rest.sub(rest.start+int64(headerSize), size-headerSize)}
			if !yield(next) {
				return
			}
			rest.start = next.end
		}
	}
}

// find returns the contents of the box at a path of nested box names, or an empty
// span if there is no such box.
func (s *source) find(in span, path ...string) span {
	if len(path) == 0 {
		return in
	}
	for child := range s.boxes(in) {
		if child.name == path[0] {
			return s.find(child.span, path[1:]...)
		}
	}
	return span{}
}

// fullBox reads up to length bytes of a "full box", which is one that starts with
// a version and flags. It returns those, and a cursor on the fields after them.
func (s *source) fullBox(in span, length int64) (version int, flags uint64, fields *cursor) {
	data := s.take(in, length)
	return data.byte(0), data.big(1, 3), &cursor{data: data.from(4)}
}

var (
	avifBrands = []string{"avif", "avis"}
	heifBrands = []string{"heic", "heix", "heim", "heis", "hevc", "hevx", "mif1", "msf1"}
)

func (x *extraction) isoMedia() {
	var brands []string
	if x.read(4, 4).has(0, "ftyp") {
		for brand := range slices.Chunk(x.take(x.find(x.whole(), "ftyp"), 256), 4) {
			brands = append(brands, string(brand))
		}
	}
	isAmong := func(known []string) bool {
		return slices.ContainsFunc(brands, func(brand string) bool { return slices.Contains(known, brand) })
	}
	switch {
	case isAmong(avifBrands):
		x.heif("image/avif")
	case isAmong(heifBrands):
		x.heif("image/heic")
	default:
		x.movie()
	}
}

// colourBox reads the ICC profile in a "colr" box, if there is one.
func (x *extraction) colourBox(in span) {
	if x.take(in, 4).has(0, "prof", "rICC") {
		x.icc(x.all(in.skip(4)))
	}
}
