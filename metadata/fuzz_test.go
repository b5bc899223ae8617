package metadata

import (
	"bytes"
	"encoding/json"
	"io"
	"maps"
	"slices"
	"testing"
	"unicode/utf8"
)

// fuzz runs one parser without Extract's recover, and checks what would be stored.
func fuzz(f *testing.F, parse func(*extraction), seeds ...[]byte) {
	for _, seed := range seeds {
		f.Add(seed)
		f.Add(seed[:len(seed)/2])
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		x := newExtraction(bytes.NewReader(data), int64(len(data)), func() error { return nil })
		parse(x)
		info := x.finish()
		stored, err := json.Marshal(info.Sections)
		// json.Marshal escapes <, > and & as six bytes each.
		if err != nil || !utf8.Valid(stored) || len(stored) > 6*maxStored || bytes.Contains(bytes.ReplaceAll(stored, []byte(`\\`), nil), []byte(`\u0000`)) {
			t.Fatalf("unfit to store (error: %v): %q", err, stored)
		}
		if info.Width < 0 || (info.Width == 0) != (info.Height == 0) || info.Duration < 0 || !utf8.ValidString(info.Caption) {
			t.Fatalf("nonsense: %+v", info)
		}
		if picture := x.picture.Contents; picture != nil {
			if _, err := io.Copy(io.Discard, picture); err != nil {
				t.Fatalf("the embedded picture cannot be read: %v", err)
			}
		}
	})
}

func fuzzFormat(f *testing.F, parse func(*extraction), patterns ...string) {
	fuzz(f, parse, slices.Collect(maps.Values(samples(f, patterns...)))...)
}

func fuzzBlock(f *testing.F, parse func(*extraction, block), seed string) {
	fuzz(f, func(x *extraction) { parse(x, x.all(x.whole())) }, []byte(seed))
}

func FuzzJPEG(f *testing.F)     { fuzzFormat(f, (*extraction).jpeg, "*.jpg") }
func FuzzPNG(f *testing.F)      { fuzzFormat(f, (*extraction).png, "*.png") }
func FuzzGIF(f *testing.F)      { fuzzFormat(f, (*extraction).gif, "*.gif") }
func FuzzBMP(f *testing.F)      { fuzzFormat(f, (*extraction).bmp, "*.bmp") }
func FuzzWebP(f *testing.F)     { fuzzFormat(f, (*extraction).webp, "*.webp") }
func FuzzTIFF(f *testing.F)     { fuzzFormat(f, (*extraction).tiff, "*.tif") }
func FuzzHEIF(f *testing.F)     { fuzzFormat(f, (*extraction).isoMedia, "*.heic", "*.avif") }
func FuzzMovie(f *testing.F)    { fuzzFormat(f, (*extraction).movie, "*.mp4", "*.mov", "*.m4a") }
func FuzzMatroska(f *testing.F) { fuzzFormat(f, (*extraction).matroska, "*.mkv", "*.webm") }
func FuzzWAV(f *testing.F)      { fuzzFormat(f, (*extraction).wav, "*.wav") }
func FuzzMP3(f *testing.F)      { fuzzFormat(f, (*extraction).taggedAudio, "*.mp3") }
func FuzzFLAC(f *testing.F)     { fuzzFormat(f, (*extraction).taggedAudio, "*.flac") }
func FuzzOgg(f *testing.F)      { fuzzFormat(f, (*extraction).ogg, "*.ogg", "*.opus") }

func FuzzJPEGXL(f *testing.F) { fuzzFormat(f, (*extraction).parse, "*.jxl") }
func FuzzPSD(f *testing.F)    { fuzz(f, (*extraction).psd, []byte(psdWith(1))) }

func FuzzAudioTags(f *testing.F) {
	var seeds [][]byte
	for _, file := range taggedAudioFiles() {
		seeds = append(seeds, []byte(file))
	}
	fuzz(f, (*extraction).parse, seeds...)
}

func FuzzPhoneVideo(f *testing.F) {
	var seeds [][]byte
	for _, video := range phoneVideos {
		seeds = append(seeds, []byte(video.file))
	}
	fuzz(f, (*extraction).movie, seeds...)
}

func FuzzRAW(f *testing.F) {
	seeds := [][]byte{[]byte(rawWithSubdirectories(dngVersion, "", nil, nil))}
	for _, photo := range rawPhotos() {
		seeds = append(seeds, []byte(photo.file))
	}
	fuzz(f, (*extraction).parse, seeds...)
}

func FuzzPDF(f *testing.F) {
	var seeds [][]byte
	for file := range pdfFiles() {
		seeds = append(seeds, []byte(file))
	}
	fuzz(f, (*extraction).pdf, seeds...)
}

func FuzzSVG(f *testing.F) {
	fuzz(f, (*extraction).parse, []byte(`<!DOCTYPE s [<!ENTITY w "7">]><svg width="&w;mm" viewBox="0 0 2 1">`+packet(`d:title="t"`, "")))
}

func FuzzEXIF(f *testing.F) {
	fuzzBlock(f, (*extraction).exif, exifWith(ascii(0x9003, "2021:02:04 11:37:41"), field{0x829D, 5, 1, be(4, 28, 10)},
		field{0x9286, 7, 12, "UNICODE\x00\x00a\x00b"}, field{tagGPS, 4, 1, be(4, 8)}))
}

func FuzzICC(f *testing.F) {
	fuzzBlock(f, (*extraction).icc, profileWith("desc", "mluc"+zeros(4)+be(4, 1, 12)+"enUS"+be(4, 2, 28)+"\x00a"))
}

func FuzzIPTC(f *testing.F) {
	fuzzBlock(f, (*extraction).photoshop, resource(resourceIPTC, dataset(25, "one")+dataset(120, "Caf\xe9")))
}

func FuzzXMP(f *testing.F) {
	fuzzBlock(f, (*extraction).xmp, packet(`o:Rating="3"`, `<d:title><r:Alt><r:li xml:lang="x-default">&#65;</r:li></r:Alt></d:title>`))
}
