package metadata

import (
	"encoding/binary"
	"strconv"
	"strings"
)

// movieTags reads the tags in a "moov" box: those of music, and a camera's.
func (x *extraction) movieTags(index span) {
	music, camera := audioTags{}, cameraTags{}
	userData := x.find(index, "udta")
	x.itemList(x.find(index, "meta"), music, camera)
	x.itemList(x.find(userData, "meta"), music, camera)
	for child := range x.boxes(userData) {
		switch {
		case child.name == "loci":
			camera.add("location", position3GPP(x.take(child.span, maxTagBytes)))
		case child.name == "smta": // Samsung's own box
			camera.add("model", string(x.take(x.find(child.skip(4), "mdln"), maxTagBytes)))
		case strings.HasPrefix(child.name, "\xA9"):
			// The text follows its length and language. Some cameras leave those out.
			text := x.take(child.span, maxTagBytes)
			if text.byte(0) < ' ' {
				text = text.slice(4, int(text.big(0, 2)))
			}
			music.add(audioKey(child.name), string(text))
			camera.add(cameraKeys[child.name], string(text))
		}
	}
	x.addAudio(music)
	version, _, header := x.fullBox(x.find(index, "mvhd"), 12)
	x.addCamera(camera, header.next(timeSize(version)))
}

// itemList reads a "meta" box. An item is named by its box (iTunes), or by its
// number in a list of keys (QuickTime and Android).
func (x *extraction) itemList(meta span, music audioTags, camera cameraTags) {
	// MP4 has a version and flags here, and QuickTime has none.
	if x.take(meta, 4).big(0, 4) == 0 {
		meta = meta.skip(4)
	}
	var keys []string
	for key := range x.boxes(x.find(meta, "keys").skip(8)) {
		if keys = append(keys, string(x.take(key.span, 128))); len(keys) == maxEntries {
			break
		}
	}
	for item := range x.boxes(x.find(meta, "ilst")) {
		name := item.name
		key := audioKey(name)
		if number := block(name).big(0, 4); number >= 1 && number <= uint64(len(keys)) {
			name = strings.TrimPrefix(keys[number-1], "com.apple.quicktime.")
			key = audioKey(strings.ToUpper(name))
		}
		for data := range x.boxes(item.span) {
			switch {
			case data.name != "data":
			case name == "covr":
				x.cover(data.skip(8), frontCover)
			case key != "" || cameraKeys[name] != "":
				text := itemText(name, x.take(data.span, maxTagBytes))
				music.add(key, text)
				camera.add(cameraKeys[name], text)
			}
		}
	}
}

// itemText returns the value in a "data" box, which follows its type and locale.
func itemText(name string, data block) string {
	const utf8Text, utf16Text = 1, 2
	switch value := data.from(8); {
	case data.big(0, 4) == utf8Text:
		return string(value)
	case data.big(0, 4) == utf16Text:
		return cleanUTF16(value, binary.BigEndian)
	case name == "trkn" || name == "disk":
		return strconv.Itoa(int(value.big(2, 2)))
	case name == "gnre" && value.byte(0) == 0 && value.byte(1) > 0:
		return genreName(strconv.Itoa(value.byte(1) - 1))
	}
	return ""
}
