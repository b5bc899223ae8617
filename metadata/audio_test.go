package metadata

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"io"
	"slices"
	"strings"
	"testing"

	"filedock/internal/tools/embedded"
)

// pictureIn returns the embedded picture that a preview would get, and its orientation.
func pictureIn(t testing.TB, file string) (string, int) {
	t.Helper()
	search := &embedded.Search{ReaderAt: strings.NewReader(file)}
	if _, err := Extract(t.Context(), search, int64(len(file))); err != nil {
		t.Fatal(err)
	}
	if search.Found.Contents == nil {
		return "", 0
	}
	picture, err := io.ReadAll(search.Found.Contents)
	if err != nil {
		t.Fatal(err)
	}
	return string(picture), search.Found.Orientation
}

func synchsafe(n int) string { return be(1, n>>21&127, n>>14&127, n>>7&127, n&127) }

func id3With(version, flags int, frames string) string {
	return "ID3" + be(1, version, 0, flags) + synchsafe(len(frames)) + frames
}

func frame2(name, contents string) string { return name + be(3, len(contents)) + contents }

func frame3(name, contents string) string { return name + be(4, len(contents)) + zeros(2) + contents }

func frame4(name string, flags int, contents string) string {
	return name + synchsafe(len(contents)) + be(2, flags) + contents
}

func unsynchronised(s string) string { return strings.ReplaceAll(s, "\xFF", "\xFF\x00") }

func commentsWith(comments ...string) string {
	out := le32(1) + "v" + le32(len(comments))
	for _, comment := range comments {
		out += le32(len(comment)) + comment
	}
	return out
}

func pictureBlock(pictureType int, data string) string {
	return be(4, pictureType, 10) + "image/jpeg" + be(4, 1) + "d" + zeros(16) + be(4, len(data)) + data
}

func flacBlock(kind int, contents string) string {
	return be(1, kind) + be(3, len(contents)) + contents
}

// opusWith spreads the comments over pages of 510 bytes.
func opusWith(comments string) string {
	page := func(flags int, body string) string {
		lacing := strings.Repeat("\xFF", len(body)/255) + be(1, len(body)%255)
		return "OggS\x00" + be(1, flags) + zeros(20) + be(1, len(lacing)) + lacing + body
	}
	out := page(oggFirstPage, "OpusHead"+zeros(11))
	for body := range slices.Chunk([]byte("OpusTags"+comments), 510) {
		out += page(0, string(body))
	}
	return out
}

func item(name string, kind int, value string) string {
	return boxed(name, boxed("data", be(4, kind, 0), value))
}

func ebml(id int, contents ...string) string {
	joined := strings.Join(contents, "")
	return strings.TrimLeft(be(4, id), "\x00") + be(4, 1<<28|len(joined)) + joined
}

func riffChunk(name, contents string) string {
	return name + le32(len(contents)) + contents + zeros(len(contents)%2)
}

var (
	frontPicture = string(jpegWith()) + strings.Repeat("\xFF\x00\xFF\xE1front", 200)
	backPicture  = string(pngWith())
)

// taggedAudioFiles have the same tags, and a back cover before the front cover.
func taggedAudioFiles() map[string]string {
	wide := "\x01\xFF\xFE" + inUTF16(binary.LittleEndian, "Café")
	back, front := "\x00image/png\x00\x04\x00"+backPicture, "\x01image/jpeg\x00\x03\xFF\xFEa\x00\x00\x00"+frontPicture
	v3 := frame3("APIC", back) + frame3("APIC", front) + frame3("TIT2", wide) + frame3("TPE1", "\x00A; B") +
		frame3("TALB", "\x00Album\x00junk") + frame3("TCON", "\x00(8)") + frame3("TRCK", "\x003/9")
	v4Text := frame4("TIT2", 0, "\x03Café") + frame4("TPE1", 0, "\x02\x00A\x00\x00\x00B") + frame4("TALB", 0, "\x03Album") +
		frame4("TCON", 0, "\x038") + frame4("TRCK", 0, "\x0303")
	comments := []string{"title=Café", "Artist=A", "ARTIST=B", "no equals sign", "ALBUM=Album", "GENRE=Jazz", "TRACKNUMBER=3"}
	inBase64 := func(pictureType int, data string) string {
		return "METADATA_BLOCK_PICTURE=" + base64.StdEncoding.EncodeToString([]byte(pictureBlock(pictureType, data)))
	}
	simple := func(name, value string) string {
		return ebml(0x67C8, ebml(idTagName, name), ebml(idTagString, value))
	}
	attached := func(name, data string) string {
		return ebml(0x61A7, ebml(idFileName, name), ebml(idFileData, data))
	}
	return map[string]string{
		"ID3v2.2": id3With(2, 0, frame2("PIC", "\x00PNG\x04\x00"+backPicture)+frame2("PIC", "\x00JPG\x03d\x00"+frontPicture)+
			frame2("TT2", "\x00Caf\xE9")+frame2("TP1", "\x00A; B")+frame2("TAL", "\x00Album")+frame2("TCO", "\x00Jazz")+frame2("TRK", "\x003")),
		"ID3v2.3":                  id3With(3, 0, v3+zeros(30)),
		"ID3v2.3, extended header": id3With(3, id3Extended, be(4, 6)+zeros(6)+v3),
		"ID3v2.3, unsynchronised":  id3With(3, id3Unsynchronised, unsynchronised(v3)),
		"ID3v2.4":                  id3With(4, 0, frame4("APIC", 0, back)+frame4("APIC", 3, synchsafe(len(front))+unsynchronised(front))+v4Text),
		"ID3v2.4, plain sizes":     id3With(4, 0, frame3("APIC", front)+v4Text),
		"FLAC": "fLaC" + flacBlock(0, zeros(34)) + flacBlock(6, pictureBlock(4, backPicture)) +
			flacBlock(6, pictureBlock(frontCover, frontPicture)) + flacBlock(0x84, commentsWith(comments...)),
		"Opus": opusWith(commentsWith(append([]string{inBase64(4, backPicture), inBase64(frontCover, frontPicture)}, comments...)...)),
		"MP4": boxed("ftyp", "M4A ") + boxed("moov", boxed("udta", boxed("meta", zeros(4), boxed("ilst", item("covr", 13, frontPicture),
			item("\xA9nam", 1, "Café"), item("\xA9ART", 1, "A; B"), item("\xA9alb", 1, "Album"), item("gnre", 0, be(2, 9)), item("trkn", 0, be(2, 0, 3, 9)))))),
		"WAV": "RIFF" + zeros(4) + "WAVE" + riffChunk("LIST", "INFO"+riffChunk("INAM", "Cut")+riffChunk("IART", "A; B\x00")+riffChunk("IPRD", "Album")+
			riffChunk("IGNR", "Jazz")+riffChunk("ITRK", "3")) + riffChunk("id3 ", id3With(3, 0, frame3("TIT2", wide)+frame3("APIC", front))),
		"AIFF": "FORM" + zeros(4) + "AIFFNAME" + be(4, 1) + "a\x00ID3 " + be(4, len(v3)+10) + id3With(3, 0, v3),
		"Matroska": ebml(0x1A45DFA3) + ebml(idSegment, ebml(idAttachments, attached("back.png", backPicture), attached("Cover.jpg", frontPicture)),
			ebml(idTags, ebml(0x7373, ebml(idTargets, ebml(idTargetLevel, "\x32")), simple("TITLE", "Album"), simple("GENRE", "Jazz")),
				ebml(0x7373, simple("TITLE", "Café"), simple("ARTIST", "A"), simple("artist", "B"), simple("PART_NUMBER", "3")))),
	}
}

func TestAudioTagsAndFrontCover(t *testing.T) {
	for name, file := range taggedAudioFiles() {
		info := extract(t, []byte(file))
		expectValues(t, name, info, "audio.Title", `"Café"`, "audio.Artist", `"A; B"`, "audio.Album", `"Album"`, "audio.Genre", `"Jazz"`, "audio.Track", "3")
		if picture, _ := pictureIn(t, file); picture != frontPicture || !info.HasCover {
			t.Errorf("%s: HasCover is %v, and the picture has %d bytes, want %d", name, info.HasCover, len(picture), len(frontPicture))
		}
		if stored, _ := json.Marshal(info.Sections["audio"]); !IsSection("audio", stored) {
			t.Errorf("%s: %s is not taken for a section", name, stored)
		}
	}
}

func TestID3v1FillsInWhatID3v2LeavesOut(t *testing.T) {
	padded := func(s string) string { return s + zeros(30-len(s)) }
	trailer := "TAG" + padded("Cut") + padded("Bj\xF6rn") + padded("Album") + "1999" + zeros(29) + be(1, 7, 8)
	file := id3With(3, 0, frame3("TIT2", "\x00Whole")) + string(samples(t, "constant.mp3")["constant.mp3"]) + trailer
	expectValues(t, "MP3", extract(t, []byte(file)),
		"audio.Title", `"Whole"`, "audio.Artist", `"Björn"`, "audio.Year", "1999", "audio.Track", "7", "audio.Genre", `"Jazz"`)
	expectValues(t, "text", extract(t, []byte("Some text "+trailer)), "audio.Title", "")
}

func TestWhatIsNotCoverArt(t *testing.T) {
	video := samples(t, "index-last.mp4")["index-last.mp4"]
	index := bytes.LastIndex(video, []byte("moov"))
	tags := boxed("udta", boxed("meta", zeros(4), boxed("ilst", item("covr", 13, frontPicture), item("\xA9nam", 1, "Film"))))
	for name, file := range map[string]string{
		"a link":          id3With(3, 0, frame3("APIC", "\x00-->\x00\x03\x00http://example.com/a.jpg")),
		"a cut-off frame": id3With(3, 0, frame3("APIC", "\x00image/jpeg\x00\x03\x00"+frontPicture))[:500],
		"damaged Base64":  opusWith(commentsWith("METADATA_BLOCK_PICTURE=" + strings.Repeat("?", 100))),
		"a video's":       string(video[:index-4]) + boxed("moov", tags, string(video[index+4:])),
	} {
		if info := extract(t, []byte(file)); info.HasCover || info.Sections["audio"] != nil {
			t.Errorf("%s gave %+v", name, info)
		}
	}
}

func TestAClientsOwnKeysAreNotSections(t *testing.T) {
	for _, c := range []struct {
		name, value string
		want        bool
	}{
		{"exif", `{"anything":1}`, true},
		{"pdf", `{"Pages":3}`, true},
		{"pdf", `{"Pages":3,"signed":true}`, false},
		{"pdf", `"report.pdf"`, false},
		{"audio", `{"codec":"aac"}`, false},
		{"audio", `{}`, false},
		{"audio", `true`, false},
		{"other", `{"Title":"t"}`, false},
	} {
		if got := IsSection(c.name, json.RawMessage(c.value)); got != c.want {
			t.Errorf("%s: %s gave %v", c.name, c.value, got)
		}
	}
}
