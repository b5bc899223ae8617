package metadata

import (
	"bytes"
	"strings"
)

// flacBlocks reads the comments and pictures among FLAC's metadata blocks.
func (x *extraction) flacBlocks(rest span) {
	const comments, picture, isLast = 4, 6, 0x80
	for head := x.take(rest, 4); len(head) == 4; head = x.take(rest, 4) {
		contents := rest.sub(rest.start+4, head.big(1, 3))
		switch head[0] &^ isLast {
		case comments:
			x.vorbisComments(contents)
		case picture:
			x.flacPicture(contents)
		}
		if head[0]&isLast != 0 {
			return
		}
		rest.start = contents.end
	}
}

func (x *extraction) flacPicture(in span) {
	rest := in.skip(4)
	for range 2 { // the media type and the description
		rest = rest.skip(4 + int64(x.take(rest, 4).big(0, 4)))
	}
	rest = rest.skip(16) // the size and colours
	x.cover(rest.sub(rest.start+4, x.take(rest, 4).big(0, 4)), x.take(in, 4).big(0, 4))
}

// vorbisComments reads the NAME=value pairs that FLAC and Ogg's codecs use as tags.
func (x *extraction) vorbisComments(rest span) {
	next := func() span {
		text := rest.sub(rest.start+4, x.take(rest, 4).little(0, 4))
		rest.start = text.end
		return text
	}
	next() // the encoder's name
	count := x.take(rest, 4).little(0, 4)
	rest = rest.skip(4)
	tags := audioTags{}
	for ; count > 0 && rest.start < rest.end && x.err == nil; count-- {
		comment := next()
		written, _, _ := bytes.Cut(x.take(comment, 32), []byte("="))
		name, value := strings.ToUpper(string(written)), comment.skip(int64(len(written))+1)
		decoded := base64Text{x.reader, value}
		switch key := audioKey(name); {
		case key != "":
			tags.add(key, string(x.take(value, maxTagBytes)))
		case name == "METADATA_BLOCK_PICTURE":
			x.view(decoded, decoded.size(), func() { x.flacPicture(x.whole()) })
		case name == "COVERART":
			x.view(decoded, decoded.size(), func() { x.cover(x.whole(), otherPicture) })
		}
	}
	x.addAudio(tags)
}

// oggHeaders collects the header pages after a stream's first. They start with its comments.
type oggHeaders struct {
	joined
	shortPages int
}

// addPage ignores the pages after a few short ones, because each page costs a read
// of the file. A page that does not end a packet has at least 255 bytes.
func (h *oggHeaders) addPage(body span) {
	const maxShortPages = 16
	if body.end-body.start < 255 {
		h.shortPages++
	}
	if h.shortPages <= maxShortPages {
		h.add(body)
	}
}

// oggComments reads the tags of the stream whose first page is identification.
func (x *extraction) oggComments(identification block, headers *oggHeaders) {
	x.view(headers, headers.size, func() {
		switch head := x.read(0, 8); {
		case head.has(0, "\x03vorbis"):
			x.vorbisComments(x.whole().skip(7))
		case head.has(0, "OpusTags"):
			x.vorbisComments(x.whole().skip(8))
		case identification.has(0, "\x7FFLAC"):
			x.flacBlocks(x.whole())
		case identification.has(0, "Speex   "):
			x.vorbisComments(x.whole())
		}
	})
}
