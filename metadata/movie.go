package metadata

import "math"

const xmpBoxID = "\xBE\x7A\xCF\xCB\x97\xA9\x42\xE8\x9C\x71\x99\x94\x91\xE3\xAF\xAC"

// movie is what the "moov" box of an MP4, MOV, 3GP or M4A file says.
type movie struct {
	tracks map[uint64]*track
	// videoRank is the priority of the video track that supplied the dimensions: 0
	// for no track yet, 1 for a disabled track and 2 for an enabled one.
	videoRank int
}

// track holds a track's timing. Times are in the track's own units, of which there
// are rate in a second.
type track struct {
	rate, length float64
	// The remaining fields are used only for fragmented files.
	sampleDuration uint64
	start, end     float64
	started        bool
}

// movie reads the index (the "moov" box), which may come before or after the media
// data. The media data is skipped without being read.
func (x *extraction) movie() {
	m := &movie{tracks: map[uint64]*track{}}
	lengthKnown := false
	for top := range x.boxes(x.whole()) {
		switch {
		case top.name == "moov":
			lengthKnown = x.movieIndex(top.span, m)
		case top.name == "uuid" && x.take(top.span, 16).has(0, xmpBoxID):
			x.xmp(x.all(top.skip(16)))
		case top.name == "moof":
			if !lengthKnown {
				x.fragments(span{top.start - 8, x.size}, m)
			}
			return
		}
	}
}

// movieIndex reads the "moov" box. It reports whether the box states a total
// duration that includes any fragments that follow.
func (x *extraction) movieIndex(index span, m *movie) bool {
	x.info.Format = "audio/mp4"
	for child := range x.boxes(index) {
		if child.name == "trak" {
			x.movieTrack(child.span, m)
		}
	}
	x.xmp(x.all(x.find(index, "udta", "XMP_")))

	rate, length := x.timing(x.find(index, "mvhd"))
	x.setDuration(length, rate)
	if x.info.Duration == 0 {
		x.setDurationFromTracks(m, func(t *track) float64 { return t.length })
	}
	extension := x.find(index, "mvex")
	for child := range x.boxes(extension) {
		if defaults := x.take(child.span, 16); child.name == "trex" && m.tracks[defaults.big(4, 4)] != nil {
			m.tracks[defaults.big(4, 4)].sampleDuration = defaults.big(12, 4)
		}
	}
	version, _, fields := x.fullBox(x.find(extension, "mehd"), 12)
	total := fields.next(timeSize(version))
	x.setDuration(float64(total), rate)
	x.movieTags(index)
	return total > 0
}

func (x *extraction) setDurationFromTracks(m *movie, length func(*track) float64) {
	var seconds float64
	for _, t := range m.tracks {
		if t.rate > 0 {
			seconds = max(seconds, length(t)/t.rate)
		}
	}
	x.setDuration(seconds, 1)
}

// timeSize returns the size of a time field in a box of this version: 4 or 8 bytes.
func timeSize(version int) int { return 4 << min(version, 1) }

// timing reads the time scale and duration from a movie or media header. A
// duration with all bits set means unknown, and is returned as 0.
func (x *extraction) timing(header span) (rate, length float64) {
	version, _, fields := x.fullBox(header, 32)
	fields.next(2 * timeSize(version))
	rate = float64(fields.next(4))
	if units := fields.next(timeSize(version)); units != math.MaxUint32 && units != math.MaxUint64 {
		length = float64(units)
	}
	return rate, length
}

func (x *extraction) movieTrack(in span, m *movie) {
	version, flags, header := x.fullBox(x.find(in, "tkhd"), 96)
	header.next(2 * timeSize(version))
	t := &track{}
	m.tracks[header.next(4)] = t
	media := x.find(in, "mdia")
	t.rate, t.length = x.timing(x.find(media, "mdhd"))
	handler := x.take(x.find(media, "hdlr"), 12)
	x.info.HasAudio = x.info.HasAudio || handler.has(8, "soun")
	if !handler.has(8, "vide", "pict") {
		return
	}
	samples := x.find(media, "minf", "stbl", "stsd").skip(8)
	isArtwork := flags&1 == 0 && x.take(samples, 8).has(4, "jpeg", "png ")
	x.info.HasVideo = x.info.HasVideo || !isArtwork
	// The first enabled track wins. A disabled one is cover art or a preview.
	rank := 1 + int(flags&1)
	if rank <= m.videoRank {
		return
	}
	m.videoRank, x.info.Format = rank, "video/mp4"
	geometry := header.data.from(20 + timeSize(version))
	x.sideways = math.Abs(fixedPoint(geometry, 4)) > math.Abs(fixedPoint(geometry, 0))
	x.setSize(int64(fixedPoint(geometry, 36)), int64(fixedPoint(geometry, 40)))
	for sample := range x.boxes(samples) {
		const visualFields = 78
		fields := x.take(sample.span, visualFields)
		x.setSize(int64(fields.big(24, 2)), int64(fields.big(26, 2)))
		x.colourBox(x.find(sample.skip(visualFields), "colr"))
		break
	}
}
