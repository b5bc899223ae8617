//go:build full

package pipeline

import (
	"bytes"
	"encoding/binary"
	"image"
	"image/color"
	"image/png"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// heifItem is an item of a test file. Items are numbered from 1, and the first is primary.
type heifItem struct {
	kind       string
	data       []byte
	properties [][]byte
}

func (i heifItem) with(properties ...[]byte) heifItem {
	i.properties = slices.Concat(i.properties, properties)
	return i
}

func words16(values ...int) (data []byte) {
	for _, value := range values {
		data = binary.BigEndian.AppendUint16(data, uint16(value))
	}
	return data
}

func words32(values ...int) (data []byte) {
	for _, value := range values {
		data = binary.BigEndian.AppendUint32(data, uint32(value))
	}
	return data
}

func isoBox(name string, parts ...[]byte) []byte {
	data := slices.Concat(parts...)
	return slices.Concat(words32(8+len(data)), []byte(name), data)
}

func firstISOBox(file []byte, name string) []byte {
	start := bytes.Index(file, []byte(name)) - 4
	return file[start:][:binary.BigEndian.Uint32(file[start:])]
}

func ispeBox(size image.Point) []byte { return isoBox("ispe", words32(0, size.X, size.Y)) }

func nclxBox(primaries, transfer, matrix int, fullRange byte) []byte {
	return isoBox("colr", []byte("nclx"), words16(primaries, transfer, matrix), []byte{fullRange << 7})
}

func referenceBox(kind string, from int, to ...int) []byte {
	return isoBox(kind, words16(from, len(to)), words16(to...))
}

func heifFile(references []byte, items ...heifItem) []byte {
	brand := "heic"
	var data, locations, infos, defined, links []byte
	count := 0
	for n, item := range items {
		if item.kind == "av01" {
			brand = "avif"
		}
		const dataStart = 32
		locations = slices.Concat(locations, words16(n+1, 0, 1), words32(dataStart+len(data), len(item.data)))
		data = append(data, item.data...)
		infos = append(infos, isoBox("infe", words32(2<<24), words16(n+1, 0), []byte(item.kind+"\x00"))...)
		links = slices.Concat(links, words16(n+1), []byte{byte(len(item.properties))})
		for _, property := range item.properties {
			count++
			defined, links = append(defined, property...), append(links, byte(count))
		}
	}
	return slices.Concat(isoBox("ftyp", []byte(brand+"\x00\x00\x00\x00mif1"+brand)), isoBox("mdat", data), isoBox("meta", words32(0),
		isoBox("hdlr", words32(0, 0), []byte("pict"), make([]byte, 13)), isoBox("pitm", words32(0), words16(1)),
		isoBox("iloc", words32(0), words16(0x4400, len(items)), locations), isoBox("iinf", words32(0), words16(len(items)), infos),
		isoBox("iref", words32(0), references), isoBox("iprp", isoBox("ipco", defined), isoBox("ipma", words32(0, len(items)), links))))
}

// quadrants returns a picture with these colours at its top left, top right, bottom left and bottom right.
func quadrants(size image.Point, colours [4]color.NRGBA) *image.NRGBA {
	picture := image.NewNRGBA(image.Rectangle{Max: size})
	for y := range size.Y {
		for x := range size.X {
			picture.SetNRGBA(x, y, colours[2*(2*y/size.Y)+2*x/size.X])
		}
	}
	return picture
}

var codecArguments = map[string]string{
	"hvc1": "-c:v libx265 -preset ultrafast -crf 4 -tag:v hvc1 -x265-params log-level=error:info=0:pools=none",
	"av01": "-c:v libaom-av1 -cpu-used 8 -crf 4",
}

// encodeMovie has ffmpeg make an MP4 of one frame.
func encodeMovie(t *testing.T, kind string, picture image.Image, pixelFormat, matrix, levels string) []byte {
	t.Helper()
	var input bytes.Buffer
	if err := png.Encode(&input, picture); err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "frame.mp4")
	arguments := "-v error -f png_pipe -i - -vf scale=flags=accurate_rnd:out_color_matrix=" + strings.TrimSuffix(matrix, "nc") + ":out_range=" + levels +
		" -pix_fmt " + pixelFormat + " -colorspace " + matrix + " -color_range " + levels + " " + codecArguments[kind]
	command := exec.CommandContext(t.Context(), "ffmpeg", append(strings.Fields(arguments), path)...)
	command.Stdin = &input
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("ffmpeg: %v: %s", err, output)
	}
	movie, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return movie
}

func codedItem(t *testing.T, kind string, picture image.Image, pixelFormat, matrix, levels string) heifItem {
	t.Helper()
	movie := encodeMovie(t, kind, picture, pixelFormat, matrix, levels)
	config := firstISOBox(movie, map[string]string{"hvc1": "hvcC", "av01": "av1C"}[kind])
	return heifItem{kind, firstISOBox(movie, "mdat")[8:], [][]byte{config, ispeBox(picture.Bounds().Size())}}
}

// asSequence turns an MP4 into an image sequence that has no still item.
func asSequence(kind string, movie []byte) []byte {
	sequence := bytes.Replace(movie, []byte("vide"), []byte("pict"), 1)
	brand := map[string]string{"hvc1": "hevc", "av01": "avis"}[kind]
	copy(sequence[8:], brand+"\x00\x00\x00\x00msf1"+brand)
	return sequence
}
