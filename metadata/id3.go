package metadata

// taggedAudio reads MP3 and FLAC, either of which may follow ID3 tags.
func (x *extraction) taggedAudio() {
	var start int64
	for end := x.id3(start); end > start; end = x.id3(start) {
		start = end
	}
	if x.read(start, 4).has(0, "fLaC") {
		x.flac(start + 4)
	} else {
		x.mp3(span{start, x.endOfAudio()}, start > 0)
	}
	if x.info.Format != "" {
		x.id3v1()
	}
}

// id3 reads the ID3v2 tag at start, and returns the offset at which the tag ends.
// It returns start if there is no tag.
func (x *extraction) id3(start int64) int64 {
	const headerSize = 10
	header := x.read(start, headerSize)
	if !header.has(0, "ID3") || len(header) < headerSize || header[3] < 2 || header[3] > 4 {
		return start
	}
	tag := x.whole().sub(start+headerSize, syncSafe(header.big(6, 4)))
	t := id3Tag{header.byte(3), header.byte(5), audioTags{}}
	if t.version < 4 && t.flags&id3Unsynchronised != 0 {
		x.resynchronised(tag, func(frames span) { x.id3Frames(frames, t) })
	} else {
		x.id3Frames(tag, t)
	}
	x.addAudio(t.values)
	if t.flags&id3HasFooter != 0 {
		return tag.end + headerSize
	}
	return tag.end
}

// aiffTags reads only the ID3 chunk of an AIFF file.
func (x *extraction) aiffTags() {
	for rest := x.whole().skip(12); ; {
		head := x.take(rest, 8)
		if len(head) < 8 {
			return
		}
		if head.has(0, "ID3 ", "id3 ") {
			x.id3(rest.start + 8)
		}
		rest = rest.skip(8 + int64(head.big(4, 4)+1)&^1)
	}
}

// syncSafe decodes an ID3 synchsafe integer: four bytes that hold seven bits each.
func syncSafe(n uint64) uint64 { return n&0x7F | n>>8&0x7F<<7 | n>>16&0x7F<<14 | n>>24&0x7F<<21 }

// endOfAudio returns the offset at which the audio ends. It excludes trailing
// ID3v1 and APE tags, which can be large enough to hold a picture.
func (x *extraction) endOfAudio() int64 {
	end := x.size
	if x.read(end-128, 3).has(0, "TAG") {
		end -= 128
	}
	if footer := x.read(end-32, 32); footer.has(0, "APETAGEX") {
		end -= int64(footer.little(12, 4)) + 32*int64(footer.byte(23)>>7)
	}
	return max(end, 0)
}
