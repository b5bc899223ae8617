package tests

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/gif"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"filedock/metadata"
)

var (
	red   = color.NRGBA{200, 40, 40, 255}
	blue  = color.NRGBA{40, 40, 200, 255}
	white = color.NRGBA{255, 255, 255, 255}
)

func sample(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("..", "metadata", "testdata", name))
	must(t, err)
	return string(data)
}

func (c client) uploadImage(contents string) (path string) {
	c.tb.Helper()
	return "/assets/" + c.upload(file("picture", "", contents))
}

func (s *site) variants() []string {
	return slices.DeleteFunc(s.objects(), func(name string) bool { return !strings.HasPrefix(name, "filedock-variants/") })
}

// Every sample is the same picture, in a different format, colour space or orientation.
func TestImageOutputIsUprightSRGBAndStripped(t *testing.T) {
	t.Parallel()
	s := start(t)
	render := func(name, query string) *answer { return s.get(s.uploadImage(sample(t, name)) + "?format=png" + query) }
	plain, turned := render("plain.png", "").picture().grid(), render("plain.png", `&transforms=[["rotate",90]]`).picture().grid()
	for name := range strings.FieldsSeq(`plain.bmp lossless.webp tagged.tif tagged.jpg tagged.gif tagged.webp tagged.heic tagged.avif profiled.png
		profiled.jpg profiled.webp profiled.tif profiled.heic profiled.avif turned.jpg turned.png turned.webp turned.tif`) {
		want, got := plain, render(name, "")
		if strings.HasPrefix(name, "turned") {
			want = turned
		}
		if distance := gridDistance(want, got.picture().grid()); distance > gridTolerance {
			t.Errorf("%s is off by %d levels", name, distance)
		}
	}
	for _, format := range []string{"jpg", "png", "webp", "avif", "tiff", "gif"} {
		for _, name := range []string{"tagged.jpg", "profiled.jpg", "turned.jpg"} {
			body := s.get(s.uploadImage(sample(t, name)) + "?format=" + format).expect(200).body
			info, err := metadata.Extract(t.Context(), bytes.NewReader(body), int64(len(body)))
			if err != nil || info.Orientation > 1 || info.Profile != nil || bytes.Contains(body, []byte("Acme")) || bytes.Contains(body, []byte("概念")) {
				t.Errorf("%s as %s keeps %s (error: %v)", name, format, info.Sections, err)
			}
		}
	}
}

func TestImageTransparencySurvives(t *testing.T) {
	t.Parallel()
	s := start(t)
	path := s.uploadImage(paint(t, 128, 64, func(x, _ int) color.NRGBA { return []color.NRGBA{{0, 255, 0, 0}, red}[x/64] }))
	for _, format := range []string{"png", "webp", "avif", "tiff", "gif", "auto"} {
		got := s.get(path + "?width=64&format=" + format).picture()
		if _, _, _, alpha := got.At(4, 4).RGBA(); alpha > 0x400 {
			t.Errorf("%s is not clear", format)
		}
		got.expectPixel(t, format, 60, 4, red, 12)
	}
	if edge := color.NRGBAModel.Convert(s.get(path+"?width=5").picture().At(2, 0)).(color.NRGBA); edge.G > 50 {
		t.Errorf("the colour of clear pixels bled into the edge: %v", edge)
	}
}

func TestImageAnimationsKeepTheirFrames(t *testing.T) {
	t.Parallel()
	s := start(t)
	path := s.uploadImage(fixture(t, "anim.gif"))
	delays := s.get(path).picture().delays
	asWebP := s.get(path+"?width=30&height=30&format=auto", "Accept", "image/avif,image/webp").expectHeader("Vary", "Accept")
	again := s.uploadImage(string(asWebP.body))
	for want, got := range map[string]picture{
		"webp 30x30": asWebP.picture(),
		"gif 80x120": s.get(path + `?transforms=[["rotate",90]]`).picture(),
		"webp 10x10": s.get(again + "?width=10").picture(),
		"gif 20x20":  s.get(again + "?width=20&format=auto").picture(),
	} {
		expectEqual(t, "result", fmt.Sprintf("%s %dx%d", got.format, got.Bounds().Dx(), got.Bounds().Dy()), want)
		expectEqual(t, want+" delays", got.delays, delays)
	}
	expectEqual(t, "a still's size", s.get(again+"?format=jpg").picture().Bounds().Size(), image.Pt(30, 30))
}

func TestImageThatIsSlightlyDamagedRenders(t *testing.T) {
	t.Parallel()
	s, whole := start(t), fixture(t, "tiles.jpg")
	scan := strings.LastIndex(whole, "\xFF\xDA")
	for what, damaged := range map[string]string{
		"no end marker": whole[:len(whole)-2], "cut short": whole[:len(whole)*9/10], "stray bytes": whole[:scan] + "\x00\x01" + whole[scan:],
	} {
		s.get(s.uploadImage(damaged)+"?width=60").picture().expectPixel(t, what, 5, 5, color.NRGBA{220, 30, 30, 255}, 12)
	}
}

func TestImageOperations(t *testing.T) {
	t.Parallel()
	s := start(t)
	path := s.uploadImage(paint(t, 40, 20, func(x, _ int) color.NRGBA { return []color.NRGBA{red, blue}[x/20] }))
	grey := func(level uint8) color.NRGBA { return color.NRGBA{level, level, level, 255} }
	for _, c := range []struct {
		transforms string
		libvips    bool
		size       image.Point
		corner     color.NRGBA
	}{
		{`["resize",10,20,{"position":"right top"}]`, false, image.Pt(10, 20), blue},
		{`["resize",10,20,{"position":"left"}],["flop"]`, false, image.Pt(10, 20), blue},
		{`["resize",20],["rotate",-90]`, false, image.Pt(10, 20), blue},
		{`["rotate",270],["resize",10]`, false, image.Pt(10, 20), blue},
		{`["rotate",45,{"background":"hsl(0,0%,100%)"}]`, false, image.Pt(42, 42), white},
		{`["extend",{"left":5,"extendWith":"repeat"}]`, false, image.Pt(45, 20), blue},
		{`["extend",{"top":2,"background":"#fff"}],["negate"]`, false, image.Pt(40, 22), grey(0)},
		{`["extend",{"top":2,"background":"white"}],["grayscale"],["blur",false],["sharpen",{"sigma":1}]`, false, image.Pt(40, 22), white},
		{`["blur",1000]`, false, image.Pt(40, 20), color.NRGBA{120, 40, 120, 255}},
		{`["trim"]`, true, image.Pt(20, 20), blue},
		{`["gamma",2,1]`, true, image.Pt(40, 20), color.NRGBA{157, 6, 6, 255}},
		{`["recomb",[[0,0,1],[0,1,0],[1,0,0]]]`, true, image.Pt(40, 20), blue},
		{`["linear",[1,0,0],[0,0,100]]`, true, image.Pt(40, 20), color.NRGBA{200, 0, 100, 255}},
		{`["convolve",{"width":3,"height":3,"kernel":[0,0,0,0,1,0,0,0,0],"scale":2,"offset":10}]`, true, image.Pt(40, 20), color.NRGBA{110, 30, 30, 255}},
		{`["threshold",100,{"grayscale":false}]`, true, image.Pt(40, 20), color.NRGBA{255, 0, 0, 255}},
		{`["modulate",{"saturation":0}]`, true, image.Pt(40, 20), grey(104)},
		{`["bandbool","or"]`, true, image.Pt(40, 20), grey(200 | 40)},
		{`["toColorspace","b-w"]`, true, image.Pt(40, 20), grey(104)},
		{`["ensureAlpha",0.5]`, true, image.Pt(40, 20), color.NRGBA{200, 40, 40, 127}},
		{`["greyscale"],["normalize"]`, true, image.Pt(40, 20), grey(250)},
		{`["clahe",{"width":5,"height":5,"maxSlope":0}]`, true, image.Pt(40, 20), white},
	} {
		got := s.get(path + "?transforms=[" + strings.NewReplacer("#", "%23", "%", "%25").Replace(c.transforms) + "]")
		if c.libvips && !hasLibvips() {
			got.expectError(400, "INVALID_QUERY", "libvips")
			continue
		}
		expectEqual(t, c.transforms, got.picture().Bounds().Size(), c.size)
		got.picture().expectPixel(t, c.transforms, 0, 0, c.corner, 10)
	}
}

func TestImageRequestsThatAreRefused(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"ASSETS_TRANSFORM_MAX_SOURCE_PIXELS": "30000"})
	small := s.uploadImage(fixture(t, "small.png"))
	for query, mention := range map[string]string{
		`transforms=[["resize",{"widht":5}]]`: "widht", `transforms=[["tint","reddish"]]`: "colour", `transforms=[["blur",0.1]]`: "0.3",
		`transforms=[["flip",true,true]]`: "too many", `transforms=[[]]`: "no name", `transforms=[["extract",{"left":1}]]`: "top",
		`transforms=[["webp",{"loop":1}]]`: "loop", "width=1.5": "whole number", "width=9&focal_point_x=x": "focal_point_x",
	} {
		s.get(small+"?"+query).expectError(400, "INVALID_QUERY", mention)
	}
	for path, mention := range map[string]string{
		small + "?width=60000":                                                                 "ASSETS_TRANSFORM_MAX_OUTPUT_PIXELS",
		small + "?width=20000&height=2&fit=fill&format=webp":                                   "16383",
		small + `?transforms=[["extract",{"left":1,"top":0,"width":60,"height":1}]]`:           "60×40",
		s.uploadImage(fixture(t, "tiles.jpg")) + "?width=9":                                    "ASSETS_TRANSFORM_MAX_SOURCE_PIXELS",
		s.uploadImage(fixture(t, "anim.gif")) + "?width=9":                                     "4 frames",
		s.uploadImage(fixture(t, "small.png")[:60]) + "?width=9":                               "damaged",
		"/assets/" + s.upload(file("a.png", "image/png", fixture(t, "logo.svg"))) + "?width=9": "bytes are not",
	} {
		s.get(path).expectError(400, "ILLEGAL_ASSET_TRANSFORMATION", mention)
	}
	expectEqual(t, "variants", len(s.variants()), 0)
}

func TestImagePresetsAndModes(t *testing.T) {
	t.Parallel()
	for mode, statuses := range map[string][3]int{"all": {200, 200, 200}, "presets": {200, 200, 400}, "none": {200, 400, 400}} {
		s := start(t, settings{"ASSETS_TRANSFORM_MODE": mode, "ASSETS_PRESETS": `{"card": {"width": 12, "transforms": [["rotate", 90]]}}`})
		path := s.uploadImage(fixture(t, "small.png"))
		for i, query := range []string{"key=system-small-cover", "key=card", "key=card&height=5"} {
			s.get(path + "?" + query).expect(statuses[i])
		}
		s.get(path + "?v=2").expectBody(fixture(t, "small.png"))
	}
	s := newSite(t)
	must(t, os.WriteFile(filepath.Join(s.folder, "config.yaml"), []byte("assets:\n  presets:\n    Card: {width: 12, transforms: [[rotate, 90]]}\n"), 0o600))
	p := s.spawn()
	expectEqual(t, "size", p.get(p.uploadImage(fixture(t, "small.png"))+"?key=Card").picture().Bounds().Size(), image.Pt(12, 18))
	eventually(t, "the engine is logged", func() bool { return strings.Contains(p.log.String(), `"engine":`) })
	expectEqual(t, "libvips is named", strings.Contains(p.log.String(), `"engine":"libvips`), hasLibvips())
	expectEqual(t, "libvips is named", strings.HasPrefix(p.get("/server/info").text("imageEngine"), "libvips"), hasLibvips())

	if _, stderr, code := newSite(t, settings{"ASSETS_PRESETS": `{"card": {"fit": "snug"}}`}).run(); code != 1 || !strings.Contains(stderr, "card") {
		t.Errorf("a bad preset gave the exit code %d and %q", code, stderr)
	}
}

func TestImageVariantsAreKeptBoundedAndRemoved(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"ASSETS_VARIANTS_PER_FILE": "3"})
	uploaded := s.upload(file("a.png", "", fixture(t, "small.png")))
	path := "/assets/" + uploaded + "?format=jpg&width="
	first := s.get(path+"10").expectHeader("Content-Disposition", `inline; filename="a.jpg"`)
	stored := s.variants()
	s.get(path+"10", "If-None-Match", first.header.Get("ETag")).expect(304)
	s.get(path+"10", "Range", "bytes=2-5").expect(206).expectBody(string(first.body[2:6]))
	s.get("/assets/"+uploaded, "If-None-Match", first.header.Get("ETag")).expect(200)
	expectEqual(t, "variants", s.variants(), stored)

	must(t, os.RemoveAll(filepath.Join(s.uploads(), "filedock-variants")))
	s.get(path + "10").expectBody(string(first.body))
	for width := 11; width < 20; width++ {
		s.get(fmt.Sprint(path, width)).expect(200)
	}
	expectEqual(t, "variants", len(s.variants()), 3)
	s.send("PATCH /files/"+uploaded, `{"filename_disk":"`+s.variants()[0]+`"}`).expectError(400, "INVALID_PAYLOAD", "filedock-variants")

	s.form("PATCH /files/"+uploaded, file("b.png", "", fixture(t, "tall.png"))).expect(200)
	expectEqual(t, "variants after a replace", len(s.variants()), 0)
	s.get(path + "10").expect(200)
	s.do("DELETE /files/"+uploaded, nil).expect(204)
	s.expectNothingStored(s.client)
}

// animation returns a small GIF with the given number of frames.
func animation(t *testing.T, frames int) string {
	t.Helper()
	frame := image.NewPaletted(image.Rect(0, 0, 8, 8), color.Palette{red, blue})
	var encoded strings.Builder
	must(t, gif.EncodeAll(&encoded, &gif.GIF{Image: slices.Repeat([]*image.Paletted{frame}, frames), Delay: make([]int, frames)}))
	return encoded.String()
}

// The render needs over 10^12 multiplications on one thread, so it cannot finish
// during the test: the only worker becomes free only if the render is stopped.
// Each engine's own tests show that it also stops in the middle of a step.
func TestImageThatTakesTooLongIsStopped(t *testing.T) {
	t.Parallel()
	// A separate process, so that a render that does not stop ends with the test.
	p := newSite(t, settings{
		"ASSETS_TRANSFORM_TIMEOUT": "500ms", "ASSETS_TRANSFORM_MAX_OUTPUT_PIXELS": "250000000",
		// With no queue, a request is refused at once while the worker is busy.
		"ASSETS_TRANSFORM_MAX_CONCURRENT": "1", "ASSETS_TRANSFORM_MAX_QUEUE": "0",
	}).spawn()
	quick := p.uploadImage(fixture(t, "small.png")) + "?width=9"
	endless := p.uploadImage(animation(t, 250)) + `?width=1000&transforms=[["blur",{"sigma":300,"precision":"float"}]]`

	// At first the worker may be busy with the placeholders of the uploads.
	var got *answer
	eventually(t, "the endless render gets the worker", func() bool {
		got = p.get(endless)
		return !bytes.Contains(got.body, []byte("ASSETS_TRANSFORM_MAX_QUEUE"))
	})
	got.expectHeader("Retry-After", "1").expectError(503, "SERVICE_UNAVAILABLE", "ASSETS_TRANSFORM_TIMEOUT")
	eventually(t, "the render has stopped and freed the worker", func() bool { return p.get(quick).status == 200 })
}

func TestImagePlaceholders(t *testing.T) {
	t.Parallel()
	s := start(t)
	picture := file("a.png", "", fixture(t, "tiles.png"))
	hash := s.form("POST /files?fields=thumbhash", field("id", id(1)), picture).text("thumbhash")
	if len(hash) < 24 {
		t.Fatalf("the placeholder is %q", hash)
	}
	for range 10 {
		s.upload(picture)
	}
	s.upload(file("a.png", "", fixture(t, "small.png")[:60]))
	eventually(t, "the rest are made in the background", func() bool {
		return len(dataOf[[]any](s.get("/files?fields=id&filter[thumbhash][_nnull]=true"))) == 11
	})
	s.form("PATCH /files/"+id(1)+"?fields=thumbhash,modified_by.id", note("x")).expect(200)
	s.get("/files/" + id(1) + "?fields=thumbhash").expectData(`{"thumbhash":null}`)
	s.get("/files?filter[modified_by][_nnull]=true&aggregate[count]=*").expectData(`[{"count":1}]`)
}

func TestArchiveNamesAreSafe(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"ASSETS_ARCHIVE_MAX_ENTRIES": "12"})
	s.send("POST /folders", fmt.Sprintf(`[{"id":%q,"name":".."},{"name":"a.txt","parent":%[1]q}]`, id(100))).expect(200)
	s.send("POST /files", `{"type":"text/plain","folder":"`+id(100)+`"}`).expect(200)
	want := map[string]string{"_/": "", "_/a.txt (3)/": ""}
	for n, names := range [][2]string{
		{"a.txt", "a.txt"}, {"a (1).txt", "a (1).txt"}, {"A.TXT", "A (2).TXT"}, {"../../etc/passwd", ".._.._etc_passwd"},
		{`C:\x\con`, "C__x_con"}, {"NUL.txt", "_NUL.txt"}, {"概念.txt", "概念.txt"},
		{strings.Repeat("é", 200) + ".txt", strings.Repeat("é", 110) + ".txt"},
	} {
		s.upload(field("id", id(n)), field("folder", id(100)), field("filename_download", names[0]), note(names[0]))
		want["_/"+names[1]] = names[0]
	}
	expectEqual(t, "entries", s.do("POST /assets/folder/"+id(100), nil).unzip(), want)
	expectEqual(t, "entries", s.send("POST /assets/files", fmt.Sprintf(`{"ids":[%q,%q,%[1]q]}`, id(0), id(99))).unzip(), map[string]string{"a.txt": "a.txt"})
	expectEqual(t, "entries for a form", s.send("POST /assets/files", "ids="+id(99)+"&ids="+id(0)).unzip(), map[string]string{"a.txt": "a.txt"})
	s.send("POST /assets/files", "ids=%00%22").expectError(400, "INVALID_PAYLOAD", "UUID")

	s.upload(field("folder", id(100)), note("x"))
	s.upload(field("folder", id(100)), note("x"))
	s.do("POST /assets/folder/"+id(100), nil).expectError(400, "INVALID_PAYLOAD", "ASSETS_ARCHIVE_MAX_ENTRIES")
}
