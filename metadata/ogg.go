package metadata

import "math"

const (
	oggHeaderSize = 27
	oggFirstPage  = 0x02
	// oggTail is how far from the end a stream's last page is looked for.
	oggTail = 1 << 20
	// If the first audio page is later than this, the file is assumed to be an
	// excerpt of a longer broadcast, and its duration is measured from that page.
	lateStartSeconds = 30
)

type oggPage struct {
	flags           int
	granule, serial uint64
	body            span
}

func (s *source) oggPage(offset int64) (oggPage, bool) {
	head := s.read(offset, oggHeaderSize+255)
	lacing := head.slice(oggHeaderSize, head.byte(26))
	var size int64
	for _, length := range lacing {
		size += int64(length)
	}
	start := offset + oggHeaderSize + int64(len(lacing))
	page := oggPage{head.byte(5), head.little(6, 8), head.little(14, 4), span{start, start + size}}
	return page, head.has(0, "OggS\x00") && page.flags < 8 && page.body.end <= s.size
}

// hasTime reports whether the page has a timestamp (a granule position). Header
// pages have none, and nor do pages on which no packet ends.
func (p oggPage) hasTime() bool { return p.granule != 0 && p.granule != math.MaxUint64 }

// ogg reads the first page of each stream to identify it, and the audio stream's
// last page for the duration and its header pages for the tags.
func (x *extraction) ogg() {
	x.info.Format = "audio/ogg"
	var serial uint64
	var rate, skipped float64
	var identification block
	page, ok := x.oggPage(0)
	for ; ok && page.flags&oggFirstPage != 0; page, ok = x.oggPage(page.body.end) {
		header := x.take(page.body, 64)
		x.info.HasVideo = x.info.HasVideo || header.has(0, "\x80theora", "\x80daala", "\x01video", "OVP80", "BBCD")
		if header.has(0, "\x80theora") {
			x.info.Format = "video/ogg"
			x.setSize(int64(header.big(14, 3)), int64(header.big(17, 3)))
		} else if rate == 0 {
			serial, identification = page.serial, header
			rate, skipped = oggClock(header)
		}
	}
	x.info.HasAudio = rate > 0
	headers := &oggHeaders{joined: joined{file: x.reader}}
	for ok && (page.serial != serial || !page.hasTime()) && rate > 0 {
		if page.serial == serial {
			headers.addPage(page.body)
		}
		page, ok = x.oggPage(page.body.end)
	}
	if first := float64(page.granule); first > lateStartSeconds*rate && ok && page.body.end < x.size {
		skipped = first
	}
	x.findLast(span{max(0, x.size-oggTail), x.size}, "OggS", func(offset int64) bool {
		last, ok := x.oggPage(offset)
		ok = ok && last.serial == serial && last.hasTime()
		if ok {
			x.setDuration(float64(last.granule)-skipped, rate)
		}
		return ok
	})
	x.oggComments(identification, headers)
}

// oggClock returns a stream's granules (time units) per second, and the number at
// its start that a player skips.
func oggClock(header block) (rate, skipped float64) {
	switch {
	case header.has(0, "\x01vorbis"):
		return float64(header.little(12, 4)), 0
	case header.has(0, "OpusHead"):
		return 48_000, float64(header.little(10, 2))
	case header.has(0, "\x7FFLAC"):
		return flacRate(header.from(17)), 0
	case header.has(0, "Speex   "):
		return float64(header.little(36, 4)), 0
	}
	return 0, 0
}
