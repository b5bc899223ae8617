package pipeline

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/color"
	"image/draw"
	"image/gif"
	"image/png"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/gen2brain/webp"

	"filedock/internal/config"
	"filedock/internal/imaging"
	"filedock/internal/imaging/builtin"
	"filedock/internal/imaging/codec"
	"filedock/internal/imaging/imagingtest"
	"filedock/internal/imaging/vips"
)

var formatEngines = map[string]imaging.Engine{"built-in": builtin.Engine{}, "libvips": vips.Engine{}}

var formatLimits = config.Transforms{Mode: "all", MaxOperations: 10, MaxDimension: 65_500, MaxSourcePixels: 268_402_689, MaxOutputPixels: 50_000_000}

var swatches = map[rune]color.NRGBA{'r': {255, 0, 0, 255}, 'g': {0, 255, 0, 255}, 'b': {0, 0, 255, 255}, 'p': {127, 0, 128, 255}, '.': {}}

func onEachEngine(t *testing.T, test func(*testing.T, imaging.Engine)) {
	for name, engine := range formatEngines {
		t.Run(name, func(t *testing.T) {
			if name == "libvips" {
				imagingtest.Require(t, name, vips.Load())
			}
			test(t, engine)
		})
	}
}

func fileWith(t *testing.T, contents []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "source")
	if err := os.WriteFile(path, contents, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// planFile plans a query, which may start with "preview&", for a file.
func planFile(t *testing.T, path, query string) (*imaging.Source, imaging.Plan, error) {
	t.Helper()
	query, isPreview := strings.CutPrefix(query, "preview&")
	values, _ := url.ParseQuery(query)
	parser, err := imaging.NewParser(formatLimits)
	if err != nil {
		t.Fatal(err)
	}
	recipe, err := parser.Parse(values, "")
	if err != nil {
		t.Fatal(err)
	}
	if isPreview {
		recipe.Preview = &imaging.Preview{}
	}
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { file.Close() })
	size, _ := file.Seek(0, io.SeekEnd)
	source, err := imaging.Inspect(t.Context(), imaging.Input{File: file, Size: size}, recipe, formatLimits)
	if err != nil {
		return nil, imaging.Plan{}, err
	}
	plan, err := recipe.Plan(source, image.Rectangle{Max: source.Size}, formatLimits)
	return source, plan, err
}

func tryContents(t *testing.T, engine imaging.Engine, contents []byte, query string) ([]byte, error) {
	t.Helper()
	source, plan, err := planFile(t, fileWith(t, contents), query)
	if err != nil {
		return nil, err
	}
	return engine.Render(t.Context(), source, plan)
}

func renderContents(t *testing.T, engine imaging.Engine, contents []byte, query string) []byte {
	t.Helper()
	data, err := tryContents(t, engine, contents, query)
	if err != nil {
		t.Fatalf("%s: %v", query, err)
	}
	return data
}

func renderStill(t *testing.T, engine imaging.Engine, contents []byte, query string) image.Image {
	t.Helper()
	picture, err := png.Decode(bytes.NewReader(renderContents(t, engine, contents, query+"&format=png")))
	if err != nil {
		t.Fatal(err)
	}
	return picture
}

// swatchAt names a pixel's colour by its letter in swatches, or "?".
func swatchAt(picture image.Image, x, y int) string {
	r, g, b, a := picture.At(x, y).RGBA()
	near := func(got uint32, want uint8) bool { return max(int(got>>8)-int(want), int(want)-int(got>>8)) < 12 }
	for letter, c := range swatches {
		if near(r, c.R) && near(g, c.G) && near(b, c.B) && near(a, c.A) {
			return string(letter)
		}
	}
	return "?"
}

// sketch spells out a tiny picture, with a slash between rows.
func sketch(picture image.Image) string {
	rows := make([]string, picture.Bounds().Dy())
	for y := range rows {
		for x := range picture.Bounds().Dx() {
			rows[y] += swatchAt(picture, x, y)
		}
	}
	return strings.Join(rows, "/")
}

func words(order binary.AppendByteOrder, numbers ...int) (encoded []byte) {
	for _, number := range numbers {
		encoded = order.AppendUint32(encoded, uint32(number))
	}
	return encoded
}

func TestBMPCodings(t *testing.T) {
	little := func(numbers ...int) string { return string(words(binary.LittleEndian, numbers...)) }
	header := func(length, height, depth, compression, colours int, masks ...int) string {
		fields := little(length, 2, height, 1|depth<<16, compression, 0, 0, 0, colours, 0) + little(masks...)
		return (fields + strings.Repeat("\x00", length))[:length]
	}
	file := func(headers, pixels string) []byte {
		return []byte("BM" + little(14+len(headers)+len(pixels), 0, 14+len(headers)) + headers + pixels)
	}
	const red, green, blue, opaque = 0xFF0000, 0xFF00, 0xFF, 0xFF << 24
	palette := little(red, blue)
	var embedded bytes.Buffer
	if err := png.Encode(&embedded, &image.Paletted{
		Pix: []byte{0, 1, 1, 1}, Stride: 2, Rect: image.Rect(0, 0, 2, 2), Palette: color.Palette{swatches['r'], swatches['b']},
	}); err != nil {
		t.Fatal(err)
	}
	cases := map[string]struct {
		contents []byte
		want     string
	}{
		"1 bit":          {file(header(40, 2, 1, 0, 2)+palette, little(0xC0, 0x40)), "rb/bb"},
		"2 bits":         {file(header(40, 2, 2, 0, 2)+palette, little(0x50, 0x10)), "rb/bb"},
		"4 bits":         {file(header(40, 2, 4, 0, 2)+palette, little(0x11, 0x01)), "rb/bb"},
		"top-down":       {file(header(40, -2, 8, 0, 2)+palette, little(0x0100, 0x0101)), "rb/bb"},
		"RLE8":           {file(header(40, 2, 8, 1, 2)+palette, "\x02\x01\x00\x00\x01\x00\x01\x01\x00\x01"), "rb/bb"},
		"RLE4":           {file(header(40, 2, 4, 2, 2)+palette, "\x02\x11\x00\x00\x02\x01\x00\x01"), "rb/bb"},
		"5-5-5":          {file(header(40, 2, 16, 0, 0), little(0x001F001F, 0x001F7C00)), "rb/bb"},
		"5-6-5":          {file(header(40, 2, 16, 3, 0)+little(0xF800, 0x7E0, 0x1F), little(0x001F07E0, 0x001FF800)), "rb/gb"},
		"32 bits":        {file(header(40, 2, 32, 0, 0), little(blue, blue, red, blue)), "rb/bb"},
		"alpha":          {file(header(124, 2, 32, 3, 0, red, green, blue, opaque), little(0, opaque|blue, opaque|red, 0)), "r./.b"},
		"alpha fields":   {file(header(40, 2, 32, 6, 0)+little(red, green, blue, opaque), little(0, opaque|blue, opaque|red, 0)), "r./.b"},
		"unfilled alpha": {file(header(108, 2, 32, 0, 0), little(blue, blue, red, blue)), "rb/bb"},
		"OS/2 1":         {file(little(12, 2|2<<16, 1|1<<16)+"\x00\x00\xFF\xFF\x00\x00", little(0xC0, 0x40)), "rb/bb"},
		"OS/2 2":         {file(header(64, 2, 1, 0, 2)+palette, little(0xC0, 0x40)), "rb/bb"},
		"OS/2 2, short":  {file(header(24, 2, 1, 0, 0)+palette, little(0xC0, 0x40)), "rb/bb"},
		"embedded PNG":   {file(header(40, 2, 0, 5, 0), embedded.String()), "rb/bb"},
	}
	onEachEngine(t, func(t *testing.T, engine imaging.Engine) {
		for name, c := range cases {
			t.Run(name, func(t *testing.T) {
				if got := sketch(renderStill(t, engine, c.contents, "width=2")); got != c.want {
					t.Errorf("got %s, want %s", got, c.want)
				}
			})
		}
		if _, err := tryContents(t, engine, file(header(40, 1, 0, 5, 0), embedded.String()), "width=2"); err == nil {
			t.Error("an embedded picture larger than its header says was decoded")
		}
	})
}

func chunkOfPNG(name string, parts ...[]byte) []byte {
	named := append([]byte(name), slices.Concat(parts...)...)
	return slices.Concat(words(binary.BigEndian, len(named)-4), named, words(binary.BigEndian, int(crc32.ChecksumIEEE(named))))
}

// sampleAPNG is 3×1, plays three times, and has a green default image that is not a frame.
func sampleAPNG() []byte {
	big := func(numbers ...int) []byte { return words(binary.BigEndian, numbers...) }
	row := func(pixels ...color.NRGBA) []byte {
		var compressed bytes.Buffer
		writer := zlib.NewWriter(&compressed)
		_, _ = writer.Write([]byte{0})
		_ = binary.Write(writer, binary.BigEndian, pixels)
		_ = writer.Close()
		return compressed.Bytes()
	}
	r, g, b := swatches['r'], swatches['g'], swatches['b']
	file := slices.Concat([]byte("\x89PNG\r\n\x1A\n"), chunkOfPNG("IHDR", big(3, 1), []byte{8, 6, 0, 0, 0}),
		chunkOfPNG("acTL", big(5, 3)), chunkOfPNG("IDAT", row(g, g, g)))
	const keep, toBackground, toPrevious, replace, over = 0, 1, 2, 0, 1
	for i, frame := range []struct {
		x, numerator, denominator int
		dispose, blend            byte
		pixels                    []color.NRGBA
	}{
		{0, 1, 2, keep, replace, []color.NRGBA{r, r, r}},
		{1, 7, 0, toPrevious, over, []color.NRGBA{{0, 0, 255, 128}, {}}},
		{2, 40, 1000, toBackground, replace, []color.NRGBA{b}},
		{0, 1, 4, keep, over, []color.NRGBA{g}},
		{1, 2, 1, keep, replace, []color.NRGBA{{}}},
	} {
		file = slices.Concat(file,
			chunkOfPNG("fcTL", big(2*i, len(frame.pixels), 1, frame.x, 0, frame.numerator<<16|frame.denominator), []byte{frame.dispose, frame.blend}),
			chunkOfPNG("fdAT", big(2*i+1), row(frame.pixels...)))
	}
	return append(file, chunkOfPNG("IEND")...)
}

// playBack decodes an animation of any of the three formats.
func playBack(t *testing.T, data []byte) (frames []string, timing codec.Timing) {
	t.Helper()
	switch string(data[:3]) {
	case "GIF":
		decoded, err := gif.DecodeAll(bytes.NewReader(data))
		if err != nil {
			t.Fatal(err)
		}
		canvas := image.NewRGBA(image.Rect(0, 0, decoded.Config.Width, decoded.Config.Height))
		for i, patch := range decoded.Image {
			draw.Draw(canvas, patch.Rect, patch, patch.Rect.Min, draw.Over)
			frames, timing.Delays = append(frames, sketch(canvas)), append(timing.Delays, 10*decoded.Delay[i])
			if decoded.Disposal[i] == gif.DisposalBackground {
				draw.Draw(canvas, patch.Rect, image.Transparent, image.Point{}, draw.Src)
			}
		}
		timing.Plays = decoded.LoopCount + 1
	case "RIF":
		decoded, err := webp.DecodeAll(bytes.NewReader(data))
		if err != nil {
			t.Fatal(err)
		}
		for _, frame := range decoded.Image {
			frames = append(frames, sketch(frame))
		}
		timing = codec.Timing{Delays: decoded.Delay, Plays: int(data[bytes.Index(data, []byte("ANIM"))+12])}
	default:
		config, err := png.DecodeConfig(bytes.NewReader(data))
		if err == nil {
			timing, err = codec.DecodeAPNG(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), image.Pt(config.Width, config.Height), 99,
				func(frame *image.NRGBA) error { frames = append(frames, sketch(frame)); return nil })
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	return frames, timing
}

func TestAnimatedPNGKeepsItsFrames(t *testing.T) {
	want, delays := []string{"rrr", "rpr", "rrb", "gr.", "g.."}, []int{500, 70, 40, 250, 2000}
	onEachEngine(t, func(t *testing.T, engine imaging.Engine) {
		for _, query := range []string{"width=3", "format=png", "format=gif", `transforms=[["webp",{"lossless":true}]]`} {
			frames, timing := playBack(t, renderContents(t, engine, sampleAPNG(), query))
			if !slices.Equal(frames, want) || !slices.Equal(timing.Delays, delays) || timing.Plays != 3 {
				t.Errorf("%s: got %v %+v, want %v %v three times", query, frames, timing, want, delays)
			}
		}
		if frames, _ := playBack(t, renderContents(t, engine, sampleAPNG(), "width=6")); len(frames) != 5 || frames[0] != "rrrrrr/rrrrrr" {
			t.Errorf("resized: got %v", frames)
		}
		cut := sampleAPNG()[:len(sampleAPNG())-20]
		if frames, _ := playBack(t, renderContents(t, engine, cut, "width=3")); !slices.Equal(frames, want[:4]) {
			t.Errorf("cut short: got %v, want %v", frames, want[:4])
		}
	})
}

func TestStillOfAnAnimation(t *testing.T) {
	onEachEngine(t, func(t *testing.T, engine imaging.Engine) {
		asGIF, asWebP := renderContents(t, engine, sampleAPNG(), "format=gif"), renderContents(t, engine, sampleAPNG(), "format=webp")
		for query, sources := range map[string][][]byte{"preview&format=png": {sampleAPNG(), asGIF, asWebP}, "format=png": {asGIF, asWebP}} {
			for _, source := range sources {
				data := renderContents(t, engine, source, query)
				still, err := png.Decode(bytes.NewReader(data))
				if err != nil || bytes.Contains(data, []byte("acTL")) || sketch(still) != "rrr" {
					t.Errorf("%s of %q: want a still of the first frame (%v)", query, source[:4], err)
				}
			}
		}
	})
}

func TestAnimatedPNGFrameOutsideTheCanvasIsRefused(t *testing.T) {
	huge := sampleAPNG()
	copy(huge[bytes.Index(huge, []byte("fcTL"))+8:], words(binary.BigEndian, 60_000, 60_000))
	onEachEngine(t, func(t *testing.T, engine imaging.Engine) {
		if _, err := tryContents(t, engine, huge, "width=3"); err == nil || !strings.Contains(err.Error(), "outside the picture") {
			t.Errorf("got %v", err)
		}
	})
}

func TestSVGIsReadOnlyForAPreviewAndNeedsLibvips(t *testing.T) {
	drawing := []byte(`<svg xmlns="http://www.w3.org/2000/svg" width="4" height="4"/>`)
	for query, want := range map[string]string{"format=png": "are not a JPEG", "preview&format=png": "needs libvips"} {
		if _, err := tryContents(t, builtin.Engine{}, drawing, query); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", query, err, want)
		}
	}
}
