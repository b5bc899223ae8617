package metadata

import (
	"bytes"
	"encoding/binary"
)

// Flags of an ID3v2 tag.
const (
	id3Unsynchronised = 0x80
	id3Extended       = 0x40
	id3HasFooter      = 0x10
)

// id3Tag is an ID3v2 tag that is being read.
type id3Tag struct {
	version, flags int
	values         audioTags
}

// resynchronised runs parse on the span without the zeros that ID3's
// "unsynchronisation" puts after each 0xFF.
func (x *extraction) resynchronised(in span, parse func(span)) {
	data := bytes.ReplaceAll(x.all(in), []byte{0xFF, 0}, []byte{0xFF})
	if x.spend(len(data)) {
		x.view(bytes.NewReader(data), int64(len(data)), func() { parse(x.whole()) })
	}
}

func (x *extraction) id3Frames(rest span, t id3Tag) {
	nameSize, headerSize := 4, 10
	switch extension := x.take(rest, 4).big(0, 4); {
	case t.version == 2:
		nameSize, headerSize = 3, 6
	case t.flags&id3Extended != 0 && t.version == 3:
		rest = rest.skip(4 + int64(extension))
	case t.flags&id3Extended != 0:
		rest = rest.skip(int64(syncSafe(extension)))
	}
	for {
		head := x.take(rest, int64(headerSize))
		if len(head) < headerSize || head[0] < 'A' {
			return
		}
		rest = rest.skip(int64(headerSize))
		size := head.big(nameSize, nameSize)
		if t.version == 4 {
			size = x.id3v24FrameSize(rest, size)
		}
		frame := rest.sub(rest.start, size)
		if uint64(frame.end-frame.start) < size {
			return
		}
		x.unwrapID3Frame(frame, head.byte(9), t, func(contents span) { x.id3Frame(string(head[:nameSize]), contents, t) })
		rest.start = frame.end
	}
}

// id3v24FrameSize allows for programs that write a plain number, as in version 2.3,
// where a synchsafe one belongs.
func (x *extraction) id3v24FrameSize(rest span, written uint64) uint64 {
	endsWell := func(size uint64) bool {
		next := x.take(rest.skip(int64(size)), 4)
		isName := !bytes.ContainsFunc(next, func(r rune) bool { return (r < 'A' || r > 'Z') && (r < '0' || r > '9') })
		return size <= uint64(rest.end-rest.start) && (isName || next.big(0, len(next)) == 0)
	}
	if written&0x80808080 != 0 || !endsWell(syncSafe(written)) && endsWell(written) {
		return written
	}
	return syncSafe(written)
}

// unwrapID3Frame undoes what a frame's format flags announce. It skips a frame that
// is compressed or encrypted.
func (x *extraction) unwrapID3Frame(frame span, flags int, t id3Tag, parse func(span)) {
	const (
		v3Unreadable, v3Grouped                                = 0xC0, 0x20
		v4Unreadable, v4Grouped, v4Unsynchronised, v4HasLength = 0x0C, 0x40, 0x02, 0x01
	)
	if t.version == 3 && flags&v3Unreadable != 0 || t.version == 4 && flags&v4Unreadable != 0 {
		return
	}
	if t.version == 3 && flags&v3Grouped != 0 || t.version == 4 && flags&v4Grouped != 0 {
		frame = frame.skip(1)
	}
	if t.version == 4 && flags&v4HasLength != 0 {
		frame = frame.skip(4)
	}
	if t.version != 4 || flags&v4Unsynchronised == 0 && t.flags&id3Unsynchronised == 0 {
		parse(frame)
	} else if frame.end-frame.start <= maxBlock {
		x.resynchronised(frame, parse)
	}
}

func (x *extraction) id3Frame(name string, frame span, t id3Tag) {
	switch key := audioKey(name); {
	case key != "":
		data := x.take(frame, maxTagBytes)
		for rest, count := data.from(1), 0; len(rest) > 0 && count < maxTagValues; count++ {
			var value string
			if value, rest = cutID3Text(rest, data.byte(0)); key == "Genre" {
				value = genreName(value)
			}
			t.values.add(key, value)
			if t.version < 4 { // Only version 2.4 has lists.
				break
			}
		}
	case name == "APIC" || name == "PIC":
		head := x.take(frame, maxTagBytes)
		afterFormat := head.from(4)
		if name == "APIC" {
			_, afterFormat = head.from(1).cutString()
		}
		_, picture := cutID3Text(afterFormat.from(1), head.byte(0))
		x.cover(frame.skip(int64(len(head)-len(picture))), afterFormat.big(0, 1))
	case name == "PRIV" && x.take(frame, 4).has(0, "XMP\x00"):
		x.xmp(x.all(frame.skip(4)))
	}
}

// cutID3Text splits off a string that ends at a NUL character or with the data.
func cutID3Text(data block, encoding int) (string, block) {
	const utf16WithMark, utf16BigEndian = 1, 2
	if encoding != utf16WithMark && encoding != utf16BigEndian {
		return data.cutString()
	}
	end := 0
	for data.big(end, 2) != 0 {
		end += 2
	}
	var order binary.ByteOrder = binary.LittleEndian
	if encoding == utf16BigEndian {
		order = binary.BigEndian
	}
	return cleanUTF16(data[:end], order), data.from(end + 2)
}
