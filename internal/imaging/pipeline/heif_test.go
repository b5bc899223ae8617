//go:build full

package pipeline

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"image"
	"image/color"
	"image/png"
	"slices"
	"testing"

	"filedock/internal/imaging"
	"filedock/internal/imaging/vips"
	"filedock/metadata"
)

type quadrantCase struct {
	name string
	file []byte
	size image.Point
	want [4]color.NRGBA
}

// renderWithEachEngine leaves out the fallbacks, which would hide an engine's failure.
func renderWithEachEngine(t *testing.T, file []byte, check func(*testing.T, imaging.Picture, error)) {
	t.Helper()
	if err := vips.Load(); err != nil {
		t.Fatal(err)
	}
	p, recipe := New(chainLimits), &imaging.Recipe{Format: imaging.PNG}
	source, err := imaging.Inspect(t.Context(), chainInput(t, file), recipe, chainLimits)
	if err != nil {
		t.Fatal(err)
	}
	for _, engine := range p.engines {
		t.Run(engine.Name(), func(t *testing.T) {
			picture, err := (&pictureTask{Pipeline: p, reserveMemory: reserveAnything}).renderOn(t.Context(), engine, source, recipe)
			check(t, picture, err)
		})
	}
}

func (c quadrantCase) run(t *testing.T) {
	if info, err := metadata.Extract(t.Context(), bytes.NewReader(c.file), int64(len(c.file))); image.Pt(info.Width, info.Height) != c.size {
		t.Errorf("metadata gives %d×%d (%v), want %v", info.Width, info.Height, err, c.size)
	}
	renderWithEachEngine(t, c.file, c.check)
}

func (c quadrantCase) check(t *testing.T, picture imaging.Picture, err error) {
	if err != nil {
		t.Fatal(err)
	}
	decoded, err := png.Decode(bytes.NewReader(picture.Data))
	if err != nil || decoded.Bounds().Size() != c.size {
		t.Fatalf("got %v, %v, want a picture of %v", decoded.Bounds(), err, c.size)
	}
	for n, want := range c.want {
		got, _ := color.NRGBAModel.Convert(decoded.At(c.size.X*(1+n%2*2)/4, c.size.Y*(1+n/2*2)/4)).(color.NRGBA)
		// The built-in AVIF decoder's fast arithmetic is 8 levels out for BT.709's strong blues.
		far := func(a, b uint8) bool { return max(a, b)-min(a, b) > 8 }
		if far(got.R, want.R) || far(got.G, want.G) || far(got.B, want.B) || far(got.A, want.A) {
			t.Errorf("quadrant %d is %v, want %v", n, got, want)
		}
	}
}

func opaque(r, g, b uint8) color.NRGBA { return color.NRGBA{r, g, b, 255} }

func TestHEIFPixels(t *testing.T) {
	type four = [4]color.NRGBA
	red, green, blue, sand := opaque(200, 60, 40), opaque(40, 180, 70), opaque(30, 60, 210), opaque(220, 200, 120)
	grey := func(level uint8) color.NRGBA { return opaque(level, level, level) }
	wide, tall, narrow, upright := image.Pt(128, 64), image.Pt(64, 128), image.Pt(36, 20), four{red, green, blue, sand}
	greys := four{grey(255), grey(200), grey(128), grey(90)}
	strong := four{opaque(255, 0, 0), opaque(0, 255, 0), opaque(255, 0, 255), opaque(0, 255, 255)}
	irot, imir := func(n byte) []byte { return isoBox("irot", []byte{n}) }, func(n byte) []byte { return isoBox("imir", []byte{n}) }
	for _, kind := range []string{"hvc1", "av01"} {
		coded := func(colours four, format, matrix, levels string) heifItem {
			return codedItem(t, kind, quadrants(wide, colours), format, matrix, levels)
		}
		photo, mask := coded(upright, "yuv420p", "smpte170m", "pc"), coded(greys, "gray", "smpte170m", "pc")
		video, movie := coded(upright, "yuv420p", "bt709", "tv"), encodeMovie(t, kind, quadrants(wide, upright), "yuv420p10le", "bt709", "tv")
		auxiliary := func(urn string) heifItem { return mask.with(isoBox("auxC", words32(0), []byte(urn+"\x00"))) }
		grid := heifItem{"grid", words16(0, 0x0101, 256, 128), [][]byte{ispeBox(wide.Mul(2))}}
		tiles, translucent := referenceBox("dimg", 1, 2, 3, 4, 5), upright
		for n := range translucent {
			translucent[n].A = greys[n].R
		}
		// The signals are sRGB 200,60,40 in each colour space, with white at 203 nits in HDR.
		p3, bt2020 := opaque(185, 71, 50), opaque(166, 80, 51)
		for _, c := range []quadrantCase{
			{"plain", heifFile(nil, photo), wide, upright},
			{"narrow", heifFile(nil, codedItem(t, kind, quadrants(narrow, upright), "yuv420p", "smpte170m", "pc")), narrow, upright},
			{"gain map", heifFile(slices.Concat(referenceBox("auxl", 2, 1, 3), referenceBox("dimg", 3, 1, 2)), photo,
				auxiliary("urn:com:apple:photo:2020:aux:hdrgainmap"), heifItem{"tmap", make([]byte, 62), [][]byte{ispeBox(wide)}}), wide, upright},
			{"turned left", heifFile(nil, photo.with(irot(1))), tall, four{green, sand, red, blue}},
			{"turned right", heifFile(nil, photo.with(irot(3))), tall, four{blue, red, sand, green}},
			{"flipped", heifFile(nil, photo.with(imir(0))), wide, four{blue, sand, red, green}},
			{"turned then mirrored", heifFile(nil, photo.with(irot(1), imir(1))), tall, four{sand, green, blue, red}},
			{"mirrored then turned", heifFile(nil, photo.with(imir(1), irot(1))), tall, four{red, blue, green, sand}},
			{"cropped then turned", heifFile(nil, photo.with(isoBox("clap", words32(41, 1, 60, 1, -61, 2, 0, 1)), irot(1))), image.Pt(60, 41), four{red, blue, red, blue}},
			{"turned then cropped", heifFile(nil, photo.with(irot(1), isoBox("clap", words32(60, 1, 40, 1, 0, 1, -30, 1)))), image.Pt(60, 40), four{green, sand, green, sand}},
			{"cropped grid", heifFile(tiles, grid.with(nclxBox(1, 13, 1, 0), isoBox("clap", words32(128, 1, 64, 1, 0, 1, 0, 1)), irot(1)), video, video, video, video), tall, four{blue, red, sand, green}},
			{"alpha", heifFile(referenceBox("auxl", 2, 1), photo, auxiliary("urn:mpeg:mpegB:cicp:systems:auxiliary:alpha")), wide, translucent},
			{"grey", heifFile(nil, mask), wide, greys},
			{"video range", heifFile(nil, video.with(nclxBox(1, 1, 1, 0))), wide, upright},
			{"strong colours", heifFile(nil, coded(strong, "yuv420p", "bt709", "pc").with(nclxBox(1, 13, 1, 1))), wide, strong},
			{"colour only in the stream", heifFile(nil, video), wide, upright},
			{"4:4:4", heifFile(nil, coded(upright, "yuv444p", "bt709", "tv").with(nclxBox(1, 13, 1, 0))), wide, upright},
			{"4:2:2 in 10 bits", heifFile(nil, coded(upright, "yuv422p10le", "bt709", "pc").with(nclxBox(1, 13, 1, 1))), wide, upright},
			{"sequence", asSequence(kind, movie), wide, upright},
			{"Display P3", heifFile(nil, coded(four{p3, p3, grey(128), grey(255)}, "yuv420p", "smpte170m", "pc").with(nclxBox(12, 13, 6, 1))), wide, four{red, red, grey(128), grey(255)}},
			{"BT.2020", heifFile(nil, coded(four{bt2020, bt2020, grey(128), grey(0)}, "yuv420p10le", "bt2020nc", "tv").with(nclxBox(9, 13, 9, 0))), wide, four{red, red, grey(128), grey(0)}},
			{"PQ", heifFile(nil, coded(four{opaque(124, 89, 70), grey(108), grey(148), grey(230)}, "yuv420p10le", "bt2020nc", "tv").with(nclxBox(9, 16, 9, 0))), wide, four{red, grey(127), grey(231), grey(255)}},
			{"HLG", heifFile(nil, coded(four{grey(0), grey(97), grey(191), grey(255)}, "yuv420p10le", "bt2020nc", "tv").with(nclxBox(9, 18, 9, 0))), wide, four{grey(0), grey(100), grey(231), grey(255)}},
		} {
			t.Run(kind+" "+c.name, c.run)
		}
		t.Run(kind+" grey in video range, which libvips passes on", func(t *testing.T) {
			input := chainInput(t, heifFile(nil, coded(greys, "gray", "bt709", "tv").with(nclxBox(1, 13, 1, 0))))
			picture, err := New(chainLimits).renderPicture(t.Context(), input, &imaging.Recipe{Format: imaging.PNG}, reserveAnything)
			quadrantCase{size: wide, want: greys}.check(t, picture, err)
		})
		t.Run(kind+" damaged", func(t *testing.T) {
			photo.data = bytes.Repeat([]byte{0xFF}, len(photo.data))
			renderWithEachEngine(t, heifFile(nil, photo), func(t *testing.T, _ imaging.Picture, err error) {
				if err == nil {
					t.Error("got a picture from data that is none")
				}
			})
		})
	}
}

// A photo is a grid of tiles, so a fault at a tile's edge draws lines across it.
func TestHEIFIsRightUpToItsEdges(t *testing.T) {
	colours := [4]color.NRGBA{opaque(200, 60, 40), opaque(40, 180, 70), opaque(30, 60, 210), opaque(220, 200, 120)}
	for _, size := range []image.Point{{36, 20}, {64, 64}, {132, 72}} {
		original := quadrants(size, colours)
		for _, coding := range [][3]string{
			{"yuv420p", "smpte170m", "pc"}, {"yuv420p10le", "bt709", "tv"}, {"yuv422p", "bt709", "pc"}, {"yuv444p", "bt709", "tv"},
		} {
			for kind := range codecArguments {
				t.Run(fmt.Sprint(kind, size, coding), func(t *testing.T) {
					file := heifFile(nil, codedItem(t, kind, original, coding[0], coding[1], coding[2]))
					renderWithEachEngine(t, file, func(t *testing.T, picture imaging.Picture, err error) {
						if err != nil {
							t.Fatal(err)
						}
						expectSameAwayFromTheMiddle(t, picture, original)
					})
				})
			}
		}
	}
}

// expectSameAwayFromTheMiddle skips where quadrants meet, since chroma is blurred there.
func expectSameAwayFromTheMiddle(t *testing.T, picture imaging.Picture, want *image.NRGBA) {
	t.Helper()
	got, err := png.Decode(bytes.NewReader(picture.Data))
	if err != nil {
		t.Fatal(err)
	}
	size := want.Rect.Size()
	isNearMiddle := func(at, length int) bool { return at >= length/2-5 && at < length/2+5 }
	for y := range size.Y {
		for x := range size.X {
			if !isNearMiddle(x, size.X) && !isNearMiddle(y, size.Y) && !isNear(got.At(x, y), want.At(x, y), 8) {
				t.Fatalf("pixel %d,%d is %v, want %v", x, y, got.At(x, y), want.At(x, y))
			}
		}
	}
}

func pngChunk(name string, parts ...[]byte) []byte {
	body := slices.Concat([]byte(name), slices.Concat(parts...))
	return binary.BigEndian.AppendUint32(slices.Concat(words32(len(body)-4), body), crc32.ChecksumIEEE(body))
}

func TestAlphaOf16BitPictureWithProfile(t *testing.T) {
	for space, layout := range map[string]struct {
		colourType byte
		pixel      []byte
	}{"RGB": {6, words16(0x8000, 0x8000, 0x8000, 0x8000)}, "GRAY": {4, words16(0x8000, 0x8000)}} {
		rows := bytes.Repeat(slices.Concat([]byte{0}, bytes.Repeat(layout.pixel, 4)), 4)
		file := slices.Concat([]byte("\x89PNG\r\n\x1A\n"), pngChunk("IHDR", words32(4, 4), []byte{16, layout.colourType, 0, 0, 0}),
			pngChunk("iCCP", []byte("linear\x00\x00"), deflated(linearProfile(space))), pngChunk("IDAT", deflated(rows)), pngChunk("IEND"))
		half := color.NRGBA{188, 188, 188, 128}
		t.Run(space, quadrantCase{file: file, size: image.Pt(4, 4), want: [4]color.NRGBA{half, half, half, half}}.run)
	}
}

func TestFFmpegReadsWhatNoEngineDoes(t *testing.T) {
	want := [4]color.NRGBA{opaque(200, 60, 40), opaque(40, 180, 70), opaque(30, 60, 210), opaque(220, 200, 120)}
	photo := codedItem(t, "av01", quadrants(image.Pt(128, 64), want), "yuv420p", "smpte170m", "pc")
	p := &Pipeline{engines: []imaging.Engine{&fussyEngine{refuses: imaging.AVIF}}, limits: chainLimits}
	input := chainInput(t, heifFile(nil, photo.with(isoBox("irot", []byte{2}))))
	picture, err := p.renderPicture(t.Context(), input, &imaging.Recipe{Format: imaging.PNG}, reserveAnything)
	slices.Reverse(want[:])
	quadrantCase{size: image.Pt(128, 64), want: want}.check(t, picture, err)
}
