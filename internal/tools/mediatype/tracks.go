package mediatype

import "encoding/binary"

func videoOrAudio(video, audio string) container {
	return container{[]string{video, audio}, byTracks(video, audio)}
}

func byTracks(video, audio string) func(*source) string {
	return func(s *source) string {
		switch {
		case s.HasVideo:
			return video
		case s.HasAudio:
			return audio
		}
		return ""
	}
}

// GUIDs of the Advanced Systems Format, in the byte order of the file.
const (
	asfStreamProperties = "\x91\x07\xDC\xB7\xB7\xA9\xCF\x11\x8E\xE6\x00\xC0\x0C\x20\x53\x65"
	asfAudio            = "\x40\x9E\x69\xF8\x4D\x5B\xCF\x11\xA8\xFD\x00\x80\x5F\x5C\x44\x2B"
	asfVideo            = "\xC0\xEF\x19\xBC\x4D\x5B\xCF\x11\xA8\xFD\x00\x80\x5F\x5C\x44\x2B"
)

// identifyASF steps through the objects in the header, one of which describes each stream.
func identifyASF(s *source) string {
	const headerSize, objectHeaderSize, maxObjects = 30, 24, 1000
	header := s.read(0, headerSize)
	if len(header) < headerSize {
		return ""
	}
	found, offset := "", int64(headerSize)
	for range min(binary.LittleEndian.Uint32(header[24:]), maxObjects) {
		object := s.read(offset, objectHeaderSize+len(asfAudio))
		if len(object) < objectHeaderSize {
			return ""
		}
		switch isStream := hasAt(object, 0, asfStreamProperties); {
		case isStream && hasAt(object, objectHeaderSize, asfVideo):
			return asfType
		case isStream && hasAt(object, objectHeaderSize, asfAudio):
			found = wmaType
		}
		offset += int64(binary.LittleEndian.Uint64(object[16:]))
	}
	return found
}

// identifyTaggedAudio looks behind an ID3 tag, which is taken for a sign of MP3
// but precedes AAC and FLAC too.
func identifyTaggedAudio(s *source) string {
	const headerSize = 10
	header := s.read(0, headerSize)
	if len(header) < headerSize || !hasAt(header, 0, "ID3") {
		return sniff(s.read(0, SniffLength))
	}
	var size int64
	for _, digit := range header[6:] {
		size = size<<7 | int64(digit&0x7F)
	}
	switch behind := sniff(s.read(headerSize+size, SniffLength)); behind {
	case "audio/mpeg", "audio/aac", "audio/flac":
		return behind
	}
	return ""
}
