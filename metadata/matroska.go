package metadata

import (
	"iter"
	"math"
	"math/bits"
)

// Element IDs of Matroska and WebM.
const (
	idSegment      = 0x18538067
	idSeekHead     = 0x114D9B74
	idSeekID       = 0x53AB
	idSeekPosition = 0x53AC
	idInfo         = 0x1549A966
	idScale        = 0x2AD7B1
	idDuration     = 0x4489
	idTracks       = 0x1654AE6B
	idTrackType    = 0x83
	idVideo        = 0xE0
	idPixelWidth   = 0xB0
	idPixelHeight  = 0xBA
	idCropBottom   = 0x54AA
	idCropTop      = 0x54BB
	idCropLeft     = 0x54CC
	idCropRight    = 0x54DD
	idProjection   = 0x7670
	idPoseRoll     = 0x7675
	idCluster      = 0x1F43B675
	idTimestamp    = 0xE7
	idChecksum     = 0xBF
	idBlockGroup   = 0xA0
	idBlock        = 0xA1
	idSimpleBlock  = 0xA3
	idBlockLength  = 0x9B
)

// Values of idTrackType.
const (
	videoTrack = 1
	audioTrack = 2
)

// elements iterates over the EBML elements in a span. An element of unknown size
// extends to the end of the span.
func (s *source) elements(in span) iter.Seq2[uint64, span] {
	return func(yield func(uint64, span) bool) {
		for rest := in; ; {
			head := s.take(rest, 12)
			idLength := vintLength(head, 0)
			sizeLength := vintLength(head, idLength)
			if idLength > 4 || sizeLength > 8 || idLength+sizeLength > len(head) {
				return
			}
			unknown := uint64(1)<<(7*sizeLength) - 1
			size := head.big(idLength, sizeLength) & unknown
			if size == unknown {
				size = math.MaxUint64
			}
			contents := rest.sub(rest.start+int64(idLength+sizeLength), size)
			if !yield(head.big(0, idLength), contents) {
				return
			}
			rest.start = contents.end
		}
	}
}

// vintLength returns the length in bytes of the EBML variable-length integer at offset.
func vintLength(data block, offset int) int { return bits.LeadingZeros8(uint8(data.byte(offset))) + 1 }

func (s *source) child(in span, wanted uint64) span {
	for id, contents := range s.elements(in) {
		if id == wanted {
			return contents
		}
	}
	return span{}
}

func (s *source) unsigned(in span, id uint64) int64 {
	data := s.take(s.child(in, id), 8)
	return int64(data.big(0, len(data)))
}

func (s *source) float(in span, id uint64) float64 {
	data := s.take(s.child(in, id), 8)
	if len(data) == 4 {
		return float64(math.Float32frombits(uint32(data.big(0, 4))))
	}
	return math.Float64frombits(data.big(0, 8))
}

func (x *extraction) matroska() {
	x.info.Format = "audio/x-matroska"
	segment := x.child(x.whole(), idSegment)
	if segment.start == segment.end && segment.start > 0 {
		segment.end = x.size // The muxer did not seek back to write the size.
	}
	parts := x.segmentParts(segment)
	for _, entry := range x.elements(parts[idTracks]) {
		kind := x.unsigned(entry, idTrackType)
		x.info.HasAudio, x.info.HasVideo = x.info.HasAudio || kind == audioTrack, x.info.HasVideo || kind == videoTrack
	}
	for _, entry := range x.elements(parts[idTracks]) {
		if video := x.child(entry, idVideo); video.end > 0 {
			x.info.Format = "video/x-matroska"
			x.setSize(x.unsigned(video, idPixelWidth)-x.unsigned(video, idCropLeft)-x.unsigned(video, idCropRight),
				x.unsigned(video, idPixelHeight)-x.unsigned(video, idCropTop)-x.unsigned(video, idCropBottom))
			x.sideways = math.Round(math.Abs(x.float(x.child(video, idProjection), idPoseRoll))) == 90
			break
		}
	}
	ticksPerSecond := 1000.0
	if nanoseconds := x.unsigned(parts[idInfo], idScale); nanoseconds > 0 {
		ticksPerSecond = 1e9 / float64(nanoseconds)
	}
	x.setDuration(x.float(parts[idInfo], idDuration), ticksPerSecond)
	// Recordings made by browsers state no duration, so compute it from the clusters.
	if x.info.Duration == 0 && parts[idCluster].end > 0 {
		start := x.unsigned(parts[idCluster], idTimestamp)
		x.setDuration(float64(x.lastTick(segment)-start), ticksPerSecond)
	}
	if !x.info.HasVideo {
		x.matroskaTags(parts)
	}
}

// segmentParts returns the segment's children by ID, up to and including the first
// cluster. Info, Tracks, Tags and Attachments after the clusters are found through
// the seek head.
func (x *extraction) segmentParts(segment span) map[uint64]span {
	parts := map[uint64]span{}
	for id, contents := range x.elements(segment) {
		parts[id] = contents
		if id == idCluster {
			break
		}
	}
	for _, seek := range x.elements(parts[idSeekHead]) {
		id, position := uint64(x.unsigned(seek, idSeekID)), x.unsigned(seek, idSeekPosition)
		isNeeded := id == idInfo || id == idTracks || id == idTags || id == idAttachments
		if _, found := parts[id]; !found && isNeeded && position > 0 && position < x.size {
			parts[id] = x.child(segment.skip(position), id)
		}
	}
	return parts
}

// lastTick returns the time at which the last cluster ends.
func (x *extraction) lastTick(segment span) (last int64) {
	var cluster span
	x.findLast(segment, "\x1F\x43\xB6\x75", func(offset int64) bool {
		// The cluster ID can also occur by chance inside a frame. A real cluster
		// starts with a timestamp or a checksum.
		candidate := x.child(span{offset, segment.end}, idCluster)
		if first := x.take(candidate, 2); first.byte(0) == idChecksum || first.byte(0) == idTimestamp && first.byte(1)&0xF0 == 0x80 {
			cluster = candidate
		}
		return cluster.end > 0
	})
	base := x.unsigned(cluster, idTimestamp)
	previous := map[uint64]int64{}
	for id, contents := range x.elements(cluster) {
		var length int64
		if id == idBlockGroup {
			length, contents = x.unsigned(contents, idBlockLength), x.child(contents, idBlock)
		} else if id != idSimpleBlock {
			continue
		}
		head := x.take(contents, 10)
		track, tick := head.big(0, vintLength(head, 0)), base+int64(int16(head.big(vintLength(head, 0), 2)))
		if before, found := previous[track]; found && length == 0 {
			// Assume that a frame with no duration lasts as long as the one before it.
			length = min(max(tick-before, 0), 100)
		}
		previous[track], last = tick, max(last, tick+length)
	}
	return last
}
