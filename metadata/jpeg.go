package metadata

import (
	"bytes"
	"iter"
	"maps"
	"slices"
)

// JPEG markers.
const (
	startOfScan = 0xDA
	endOfImage  = 0xD9
	app1        = 0xE1
	app2        = 0xE2
	app13       = 0xED
)

const (
	xmpSignature         = "http://ns.adobe.com/xap/1.0/\x00"
	extendedXMPSignature = "http://ns.adobe.com/xmp/extension/\x00"
	iccSignature         = "ICC_PROFILE\x00"
	photoshopSignature   = "Photoshop 3.0\x00"

	// Extended XMP above this size holds a depth map or a second picture, not text.
	maxExtendedXMP = 256 << 10
)

// jpegPieces collects metadata that is split across several segments. The maps are
// keyed by each piece's sequence number or offset.
type jpegPieces struct {
	profile, extendedXMP map[uint64]block
	photoshop            block
}

func (x *extraction) jpeg() {
	x.info.Format = "image/jpeg"
	pieces := jpegPieces{profile: map[uint64]block{}, extendedXMP: map[uint64]block{}}
	for marker, segment := range x.jpegSegments() {
		x.jpegSegment(marker, segment, &pieces)
	}
	x.icc(joinPieces(pieces.profile))
	x.xmp(joinPieces(pieces.extendedXMP))
	x.photoshop(pieces.photoshop)
}

// jpegSegments steps through the segments before the pixels, by their markers.
func (s *source) jpegSegments() iter.Seq2[int, span] {
	return func(yield func(int, span) bool) {
		for offset := int64(2); ; {
			head := s.read(offset, 4)
			marker := head.byte(1)
			if len(head) < 4 || head[0] == 0xFF && (marker == startOfScan || marker == endOfImage) {
				return
			}
			// Decoders skip padding and stray bytes between segments, and so do we.
			if head[0] != 0xFF || marker < 0xC0 || marker == 0xFF || marker >= 0xD0 && marker <= 0xD8 || head.big(2, 2) < 2 {
				offset++
				continue
			}
			segment := s.whole().sub(offset+4, head.big(2, 2)-2)
			if !yield(marker, segment) {
				return
			}
			offset = segment.end
		}
	}
}

func isFrameMarker(marker int) bool {
	return marker <= 0xCF && marker != 0xC4 && marker != 0xC8 && marker != 0xCC
}

func (x *extraction) jpegSegment(marker int, segment span, pieces *jpegPieces) {
	switch head := x.take(segment, 80); {
	case isFrameMarker(marker) && x.info.Width == 0:
		x.setSize(int64(head.big(3, 2)), int64(head.big(1, 2)))
	case marker == app1 && head.has(0, "Exif\x00"):
		x.exif(x.all(segment))
	case marker == app1 && head.has(0, xmpSignature):
		x.xmp(x.all(segment).from(len(xmpSignature)))
	case marker == app1 && head.has(0, extendedXMPSignature):
		// A digest, the whole length and this piece's offset precede the text.
		if fields := len(extendedXMPSignature) + 32; head.big(fields, 4) <= maxExtendedXMP {
			pieces.extendedXMP[head.big(fields+4, 4)] = x.all(segment).from(fields + 8)
		}
	case marker == app2 && head.has(0, iccSignature):
		if number := head.big(len(iccSignature), 1); pieces.profile[number] == nil {
			pieces.profile[number] = x.all(segment).from(len(iccSignature) + 2)
		}
	case marker == app13 && head.has(0, photoshopSignature) && len(pieces.photoshop) < maxBlock:
		pieces.photoshop = append(pieces.photoshop, x.all(segment).from(len(photoshopSignature))...)
	}
}

func joinPieces(pieces map[uint64]block) block {
	var ordered [][]byte
	for _, position := range slices.Sorted(maps.Keys(pieces)) {
		ordered = append(ordered, pieces[position])
	}
	return block(bytes.Join(ordered, nil)).slice(0, maxBlock)
}
