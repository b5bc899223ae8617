package metadata

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/dhowden/tag"
)

// audioField is a key of the "audio" section, with its names in the tag formats:
// ID3v2.3 and 2.4, ID3v2.2, MP4, RIFF, and Vorbis comments or Matroska.
type audioField struct {
	key   string
	names []string
}

var audioFields = []audioField{
	{"Title", []string{"TIT2", "TT2", "\xA9nam", "INAM", "TITLE"}},
	{"Artist", []string{"TPE1", "TP1", "\xA9ART", "IART", "ARTIST"}},
	{"Album", []string{"TALB", "TAL", "\xA9alb", "IPRD", "ALBUM"}},
	{"AlbumArtist", []string{"TPE2", "TP2", "aART", "ALBUMARTIST", "ALBUM_ARTIST", "ALBUM ARTIST"}},
	{"Composer", []string{"TCOM", "TCM", "\xA9wrt", "COMPOSER"}},
	{"Genre", []string{"TCON", "TCO", "\xA9gen", "gnre", "IGNR", "GENRE"}},
	{"Year", []string{"TDRC", "TYER", "TYE", "\xA9day", "ICRD", "DATE", "YEAR", "DATE_RELEASED"}},
	{"Track", []string{"TRCK", "TRK", "trkn", "ITRK", "IPRT", "TRACKNUMBER", "PART_NUMBER"}},
	{"Disc", []string{"TPOS", "TPA", "disk", "DISCNUMBER", "DISC"}},
}

const (
	maxTagBytes  = 4 << 10
	maxTagValues = 16
)

// audioKey returns the key for a tag's name, or "" if the tag is not kept.
func audioKey(name string) string {
	for _, field := range audioFields {
		if slices.Contains(field.names, name) {
			return field.key
		}
	}
	return ""
}

// audioTags collects the values of one set of tags, by key.
type audioTags map[string][]string

func (t audioTags) add(key, value string) {
	if key == "" || len(t[key]) == maxTagValues {
		return
	}
	if value = cleanText(value); value != "" && !slices.Contains(t[key], value) {
		t[key] = append(t[key], value)
	}
}

// addAudio fills in the keys that no earlier set of tags gave.
func (x *extraction) addAudio(tags audioTags) {
	for key, values := range tags {
		switch key {
		case "Year":
			x.addAudioNumber(key, values[0][:min(4, len(values[0]))])
		case "Track", "Disc":
			number, _, _ := strings.Cut(values[0], "/")
			x.addAudioNumber(key, number)
		default:
			x.section("audio").add(key, encode(strings.Join(values, "; ")))
		}
	}
}

func (x *extraction) addAudioNumber(key, digits string) {
	if number, err := strconv.Atoi(strings.TrimSpace(digits)); err == nil && number > 0 {
		x.section("audio").add(key, encode(float64(number)))
	}
}

const id3v1Size = 128

// id3v1 reads the tag at the end of an MP3. The tag library is given only blocks of
// this fixed size: given a file, it loads every picture, and allocates whatever
// length a FLAC or Ogg picture claims.
func (x *extraction) id3v1() {
	found, err := tag.ReadID3v1Tags(bytes.NewReader(x.read(x.size-id3v1Size, id3v1Size)))
	if err != nil {
		return
	}
	tags := audioTags{}
	track, _ := found.Track()
	tags.add("Title", found.Title())
	tags.add("Artist", found.Artist())
	tags.add("Album", found.Album())
	tags.add("Genre", found.Genre())
	tags.add("Year", strconv.Itoa(found.Year()))
	tags.add("Track", strconv.Itoa(track))
	x.addAudio(tags)
}

// genreName replaces an ID3v1 genre number, written as 17 or (17), by its name.
func genreName(written string) string {
	digits, refinement, _ := strings.Cut(strings.TrimPrefix(written, "("), ")")
	number, err := strconv.ParseUint(digits, 10, 8)
	if err != nil {
		return written
	}
	if refinement != "" && refinement[0] != '(' {
		return refinement
	}
	// The library gives out its list of genres only through a tag.
	onlyGenre := make([]byte, id3v1Size)
	copy(onlyGenre, "TAG")
	onlyGenre[id3v1Size-1] = byte(number)
	found, err := tag.ReadID3v1Tags(bytes.NewReader(onlyGenre))
	if err != nil {
		return written
	}
	return found.Genre()
}
