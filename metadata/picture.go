package metadata

import (
	"io"

	"filedock/internal/tools/embedded"
)

// Picture types, as ID3 and FLAC number them.
const (
	otherPicture = 0
	frontCover   = 3
)

// bestPicture is the embedded picture with the highest rank so far.
type bestPicture struct {
	embedded.Picture
	rank int64
}

func (b *bestPicture) offer(rank int64, picture embedded.Picture) {
	if rank > b.rank {
		*b = bestPicture{picture, rank}
	}
}

// contents returns a reader of the span that is not charged to the budget, for use
// after the extraction.
func (s *source) contents(in span) io.Reader {
	return io.NewSectionReader(s.reader, in.start, in.end-in.start)
}

// cover notes where cover art is, without reading it. The bytes decide whether it
// is a picture, since a tag may hold a link instead.
func (x *extraction) cover(in span, pictureType uint64) {
	head := x.take(in, 12)
	if !head.has(0, "\xFF\xD8\xFF", "\x89PNG", "GIF8", "BM", "II*\x00", "MM\x00*") && !head.has(8, "WEBP", "avif") {
		return
	}
	rank := int64(1)
	switch pictureType {
	case frontCover:
		rank = 3
	case otherPicture: // Many programs give a front cover this type.
		rank = 2
	}
	x.info.HasCover = true
	x.picture.offer(rank, embedded.Picture{Contents: x.contents(in)})
}
