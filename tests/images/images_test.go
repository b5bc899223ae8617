package images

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
	"filedock/tests/internal/harness"
)

func sample(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("..", "..", "metadata", "testdata", name))
	harness.Must(t, err)
	return string(data)
}

func variants(s *harness.Site) []string {
	return slices.DeleteFunc(s.Objects(), func(name string) bool { return !strings.HasPrefix(name, "filedock-variants/") })
}

// Every sample is the same picture, in a different format, colour space or orientation.
func TestImageOutputIsUprightSRGBAndStripped(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	render := func(name, query string) *harness.Answer {
		return s.Get(s.UploadImage(sample(t, name)) + "?format=png" + query)
	}
	plain, turned := render("plain.png", "").Picture().Grid(), render("plain.png", `&transforms=[["rotate",90]]`).Picture().Grid()
	for name := range strings.FieldsSeq(`plain.bmp lossless.webp tagged.tif tagged.jpg tagged.gif tagged.webp tagged.heic tagged.avif profiled.png
		profiled.jpg profiled.webp profiled.tif profiled.heic profiled.avif turned.jpg turned.png turned.webp turned.tif`) {
		want, got := plain, render(name, "")
		if strings.HasPrefix(name, "turned") {
			want = turned
		}
		if distance := harness.GridDistance(want, got.Picture().Grid()); distance > harness.GridTolerance {
			t.Errorf("%s is off by %d levels", name, distance)
		}
	}
	for _, format := range []string{"jpg", "png", "webp", "avif", "tiff", "gif"} {
		for _, name := range []string{"tagged.jpg", "profiled.jpg", "turned.jpg"} {
			body := s.Get(s.UploadImage(sample(t, name)) + "?format=" + format).Expect(200).Body
			info, err := metadata.Extract(t.Context(), bytes.NewReader(body), int64(len(body)))
			if err != nil || info.Orientation > 1 || info.Profile != nil || bytes.Contains(body, []byte("Acme")) || bytes.Contains(body, []byte("概念")) {
				t.Errorf("%s as %s keeps %s (error: %v)", name, format, info.Sections, err)
			}
		}
	}
}

func TestImageTransparencySurvives(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	path := s.UploadImage(harness.Paint(t, 128, 64, func(x, _ int) color.NRGBA { return []color.NRGBA{{0, 255, 0, 0}, harness.Red}[x/64] }))
	for _, format := range []string{"png", "webp", "avif", "tiff", "gif", "auto"} {
		got := s.Get(path + "?width=64&format=" + format).Picture()
		if _, _, _, alpha := got.At(4, 4).RGBA(); alpha > 0x400 {
			t.Errorf("%s is not clear", format)
		}
		got.ExpectPixel(t, format, 60, 4, harness.Red, 12)
	}
	if edge := color.NRGBAModel.Convert(s.Get(path+"?width=5").Picture().At(2, 0)).(color.NRGBA); edge.G > 50 {
		t.Errorf("the colour of clear pixels bled into the edge: %v", edge)
	}
}

func TestImageAnimationsKeepTheirFrames(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	path := s.UploadImage(harness.Fixture(t, "anim.gif"))
	delays := s.Get(path).Picture().Delays
	asWebP := s.Get(path+"?width=30&height=30&format=auto", "Accept", "image/avif,image/webp").ExpectHeader("Vary", "Accept")
	again := s.UploadImage(string(asWebP.Body))
	for want, got := range map[string]harness.Picture{
		"webp 30x30": asWebP.Picture(),
		"gif 80x120": s.Get(path + `?transforms=[["rotate",90]]`).Picture(),
		"webp 10x10": s.Get(again + "?width=10").Picture(),
		"gif 20x20":  s.Get(again + "?width=20&format=auto").Picture(),
	} {
		harness.ExpectEqual(t, "result", fmt.Sprintf("%s %dx%d", got.Format, got.Bounds().Dx(), got.Bounds().Dy()), want)
		harness.ExpectEqual(t, want+" delays", got.Delays, delays)
	}
	harness.ExpectEqual(t, "a still's size", s.Get(again+"?format=jpg").Picture().Bounds().Size(), image.Pt(30, 30))
}

func TestImageThatIsSlightlyDamagedRenders(t *testing.T) {
	t.Parallel()
	s, whole := harness.Start(t), harness.Fixture(t, "tiles.jpg")
	scan := strings.LastIndex(whole, "\xFF\xDA")
	for what, damaged := range map[string]string{
		"no end marker": whole[:len(whole)-2], "cut short": whole[:len(whole)*9/10], "stray bytes": whole[:scan] + "\x00\x01" + whole[scan:],
	} {
		s.Get(s.UploadImage(damaged)+"?width=60").Picture().ExpectPixel(t, what, 5, 5, color.NRGBA{220, 30, 30, 255}, 12)
	}
}

func TestImageOperations(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	path := s.UploadImage(harness.Paint(t, 40, 20, func(x, _ int) color.NRGBA { return []color.NRGBA{harness.Red, harness.Blue}[x/20] }))
	grey := func(level uint8) color.NRGBA { return color.NRGBA{level, level, level, 255} }
	for _, c := range []struct {
		transforms string
		libvips    bool
		size       image.Point
		corner     color.NRGBA
	}{
		{`["resize",10,20,{"position":"right top"}]`, false, image.Pt(10, 20), harness.Blue},
		{`["resize",10,20,{"position":"left"}],["flop"]`, false, image.Pt(10, 20), harness.Blue},
		{`["resize",20],["rotate",-90]`, false, image.Pt(10, 20), harness.Blue},
		{`["rotate",270],["resize",10]`, false, image.Pt(10, 20), harness.Blue},
		{`["rotate",45,{"background":"hsl(0,0%,100%)"}]`, false, image.Pt(42, 42), harness.White},
		{`["extend",{"left":5,"extendWith":"repeat"}]`, false, image.Pt(45, 20), harness.Blue},
		{`["extend",{"top":2,"background":"#fff"}],["negate"]`, false, image.Pt(40, 22), grey(0)},
		{`["extend",{"top":2,"background":"white"}],["grayscale"],["blur",false],["sharpen",{"sigma":1}]`, false, image.Pt(40, 22), harness.White},
		{`["blur",1000]`, false, image.Pt(40, 20), color.NRGBA{120, 40, 120, 255}},
		{`["trim"]`, true, image.Pt(20, 20), harness.Blue},
		{`["gamma",2,1]`, true, image.Pt(40, 20), color.NRGBA{157, 6, 6, 255}},
		{`["recomb",[[0,0,1],[0,1,0],[1,0,0]]]`, true, image.Pt(40, 20), harness.Blue},
		{`["linear",[1,0,0],[0,0,100]]`, true, image.Pt(40, 20), color.NRGBA{200, 0, 100, 255}},
		{`["convolve",{"width":3,"height":3,"kernel":[0,0,0,0,1,0,0,0,0],"scale":2,"offset":10}]`, true, image.Pt(40, 20), color.NRGBA{110, 30, 30, 255}},
		{`["threshold",100,{"grayscale":false}]`, true, image.Pt(40, 20), color.NRGBA{255, 0, 0, 255}},
		{`["modulate",{"saturation":0}]`, true, image.Pt(40, 20), grey(104)},
		{`["bandbool","or"]`, true, image.Pt(40, 20), grey(200 | 40)},
		{`["toColorspace","b-w"]`, true, image.Pt(40, 20), grey(104)},
		{`["ensureAlpha",0.5]`, true, image.Pt(40, 20), color.NRGBA{200, 40, 40, 127}},
		{`["greyscale"],["normalize"]`, true, image.Pt(40, 20), grey(250)},
		{`["clahe",{"width":5,"height":5,"maxSlope":0}]`, true, image.Pt(40, 20), harness.White},
	} {
		got := s.Get(path + "?transforms=[" + strings.NewReplacer("#", "%23", "%", "%25").Replace(c.transforms) + "]")
		if c.libvips && !harness.HasLibvips() {
			got.ExpectError(400, "INVALID_QUERY", "libvips")
			continue
		}
		harness.ExpectEqual(t, c.transforms, got.Picture().Bounds().Size(), c.size)
		got.Picture().ExpectPixel(t, c.transforms, 0, 0, c.corner, 10)
	}
}

func TestImageRequestsThatAreRefused(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"ASSETS_TRANSFORM_MAX_SOURCE_PIXELS": "30000"})
	small := s.UploadImage(harness.Fixture(t, "small.png"))
	for query, mention := range map[string]string{
		`transforms=[["resize",{"widht":5}]]`: "widht", `transforms=[["tint","reddish"]]`: "colour", `transforms=[["blur",0.1]]`: "0.3",
		`transforms=[["flip",true,true]]`: "too many", `transforms=[[]]`: "no name", `transforms=[["extract",{"left":1}]]`: "top",
		`transforms=[["webp",{"loop":1}]]`: "loop", "width=1.5": "whole number", "width=9&focal_point_x=x": "focal_point_x",
	} {
		s.Get(small+"?"+query).ExpectError(400, "INVALID_QUERY", mention)
	}
	for path, mention := range map[string]string{
		small + "?width=60000":                                                                                 "ASSETS_TRANSFORM_MAX_OUTPUT_PIXELS",
		small + "?width=20000&height=2&fit=fill&format=webp":                                                   "16383",
		small + `?transforms=[["extract",{"left":1,"top":0,"width":60,"height":1}]]`:                           "60×40",
		s.UploadImage(harness.Fixture(t, "tiles.jpg")) + "?width=9":                                            "ASSETS_TRANSFORM_MAX_SOURCE_PIXELS",
		s.UploadImage(harness.Fixture(t, "anim.gif")) + "?width=9":                                             "4 frames",
		s.UploadImage(harness.Fixture(t, "small.png")[:60]) + "?width=9":                                       "damaged",
		"/assets/" + s.Upload(harness.File("a.png", "image/png", harness.Fixture(t, "logo.svg"))) + "?width=9": "bytes are not",
	} {
		s.Get(path).ExpectError(400, "ILLEGAL_ASSET_TRANSFORMATION", mention)
	}
	harness.ExpectEqual(t, "variants", len(variants(s.Site)), 0)
}

func TestImagePresetsAndModes(t *testing.T) {
	t.Parallel()
	for mode, statuses := range map[string][3]int{"all": {200, 200, 200}, "presets": {200, 200, 400}, "none": {200, 400, 400}} {
		s := harness.Start(t, harness.Settings{"ASSETS_TRANSFORM_MODE": mode, "ASSETS_PRESETS": `{"card": {"width": 12, "transforms": [["rotate", 90]]}}`})
		path := s.UploadImage(harness.Fixture(t, "small.png"))
		for i, query := range []string{"key=system-small-cover", "key=card", "key=card&height=5"} {
			s.Get(path + "?" + query).Expect(statuses[i])
		}
		s.Get(path + "?v=2").ExpectBody(harness.Fixture(t, "small.png"))
	}
	s := harness.NewSite(t)
	harness.Must(t, os.WriteFile(filepath.Join(s.Folder, "config.yaml"), []byte("assets:\n  presets:\n    Card: {width: 12, transforms: [[rotate, 90]]}\n"), 0o600))
	p := s.Spawn()
	harness.ExpectEqual(t, "size", p.Get(p.UploadImage(harness.Fixture(t, "small.png"))+"?key=Card").Picture().Bounds().Size(), image.Pt(12, 18))
	harness.Eventually(t, "the engine is logged", func() bool { return strings.Contains(p.Log.String(), `"engine":`) })
	harness.ExpectEqual(t, "libvips is named", strings.Contains(p.Log.String(), `"engine":"libvips`), harness.HasLibvips())
	harness.ExpectEqual(t, "libvips is named", strings.HasPrefix(p.Get("/server/info").Text("imageEngine"), "libvips"), harness.HasLibvips())

	if _, stderr, code := harness.NewSite(t, harness.Settings{"ASSETS_PRESETS": `{"card": {"fit": "snug"}}`}).Run(); code != 1 || !strings.Contains(stderr, "card") {
		t.Errorf("a bad preset gave the exit code %d and %q", code, stderr)
	}
}

func TestImageVariantsAreKeptBoundedAndRemoved(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"ASSETS_VARIANTS_PER_FILE": "3"})
	uploaded := s.Upload(harness.File("a.png", "", harness.Fixture(t, "small.png")))
	path := "/assets/" + uploaded + "?format=jpg&width="
	first := s.Get(path+"10").ExpectHeader("Content-Disposition", `inline; filename="a.jpg"`)
	stored := variants(s.Site)
	s.Get(path+"10", "If-None-Match", first.Header.Get("ETag")).Expect(304)
	s.Get(path+"10", "Range", "bytes=2-5").Expect(206).ExpectBody(string(first.Body[2:6]))
	s.Get("/assets/"+uploaded, "If-None-Match", first.Header.Get("ETag")).Expect(200)
	harness.ExpectEqual(t, "variants", variants(s.Site), stored)

	harness.Must(t, os.RemoveAll(filepath.Join(s.Uploads(), "filedock-variants")))
	s.Get(path + "10").ExpectBody(string(first.Body))
	for width := 11; width < 20; width++ {
		s.Get(fmt.Sprint(path, width)).Expect(200)
	}
	harness.ExpectEqual(t, "variants", len(variants(s.Site)), 3)
	s.Send("PATCH /files/"+uploaded, `{"filename_disk":"`+variants(s.Site)[0]+`"}`).ExpectError(400, "INVALID_PAYLOAD", "filedock-variants")

	s.Form("PATCH /files/"+uploaded, harness.File("b.png", "", harness.Fixture(t, "tall.png"))).Expect(200)
	harness.ExpectEqual(t, "variants after a replace", len(variants(s.Site)), 0)
	s.Get(path + "10").Expect(200)
	s.Do("DELETE /files/"+uploaded, nil).Expect(204)
	s.ExpectNothingStored(s.Client)
}

// animation returns a small GIF with the given number of frames.
func animation(t *testing.T, frames int) string {
	t.Helper()
	frame := image.NewPaletted(image.Rect(0, 0, 8, 8), color.Palette{harness.Red, harness.Blue})
	var encoded strings.Builder
	harness.Must(t, gif.EncodeAll(&encoded, &gif.GIF{Image: slices.Repeat([]*image.Paletted{frame}, frames), Delay: make([]int, frames)}))
	return encoded.String()
}

// The render needs over 10^12 multiplications on one thread, so it cannot finish
// during the test: the only worker becomes free only if the render is stopped.
// Each engine's own tests show that it also stops in the middle of a step.
func TestImageThatTakesTooLongIsStopped(t *testing.T) {
	t.Parallel()
	// A separate process, so that a render that does not stop ends with the test.
	p := harness.NewSite(t, harness.Settings{
		"ASSETS_TRANSFORM_TIMEOUT": "500ms", "ASSETS_TRANSFORM_MAX_OUTPUT_PIXELS": "250000000",
		// With no queue, a request is refused at once while the worker is busy.
		"ASSETS_TRANSFORM_MAX_CONCURRENT": "1", "ASSETS_TRANSFORM_MAX_QUEUE": "0",
	}).WithoutRaceDetector().Spawn()
	quick := p.UploadImage(harness.Fixture(t, "small.png")) + "?width=9"
	endless := p.UploadImage(animation(t, 250)) + `?width=1000&transforms=[["blur",{"sigma":300,"precision":"float"}]]`

	// At first the worker may be busy with the placeholders of the uploads.
	var got *harness.Answer
	harness.Eventually(t, "the endless render gets the worker", func() bool {
		got = p.Get(endless)
		return !bytes.Contains(got.Body, []byte("ASSETS_TRANSFORM_MAX_QUEUE"))
	})
	got.ExpectHeader("Retry-After", "1").ExpectError(503, "SERVICE_UNAVAILABLE", "ASSETS_TRANSFORM_TIMEOUT")
	harness.Eventually(t, "the render has stopped and freed the worker", func() bool { return p.Get(quick).Status == 200 })
}

func TestImagePlaceholders(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	picture := harness.File("a.png", "", harness.Fixture(t, "tiles.png"))
	hash := s.Form("POST /files?fields=thumbhash", harness.Field("id", harness.ID(1)), picture).Text("thumbhash")
	if len(hash) < 24 {
		t.Fatalf("the placeholder is %q", hash)
	}
	for range 10 {
		s.Upload(picture)
	}
	s.Upload(harness.File("a.png", "", harness.Fixture(t, "small.png")[:60]))
	harness.Eventually(t, "the rest are made in the background", func() bool {
		return len(harness.DataOf[[]any](s.Get("/files?fields=id&filter[thumbhash][_nnull]=true"))) == 11
	})
	s.Form("PATCH /files/"+harness.ID(1)+"?fields=thumbhash,modified_by.id", harness.Note("x")).Expect(200)
	s.Get("/files/" + harness.ID(1) + "?fields=thumbhash").ExpectData(`{"thumbhash":null}`)
	s.Get("/files?filter[modified_by][_nnull]=true&aggregate[count]=*").ExpectData(`[{"count":1}]`)
}

func TestArchiveNamesAreSafe(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"ASSETS_ARCHIVE_MAX_ENTRIES": "12"})
	s.Send("POST /folders", fmt.Sprintf(`[{"id":%q,"name":".."},{"name":"a.txt","parent":%[1]q}]`, harness.ID(100))).Expect(200)
	s.Send("POST /files", `{"type":"text/plain","folder":"`+harness.ID(100)+`"}`).Expect(200)
	want := map[string]string{"_/": "", "_/a.txt (3)/": ""}
	for n, names := range [][2]string{
		{"a.txt", "a.txt"}, {"a (1).txt", "a (1).txt"}, {"A.TXT", "A (2).TXT"}, {"../../etc/passwd", ".._.._etc_passwd"},
		{`C:\x\con`, "C__x_con"}, {"NUL.txt", "_NUL.txt"}, {"概念.txt", "概念.txt"},
		{strings.Repeat("é", 200) + ".txt", strings.Repeat("é", 110) + ".txt"},
	} {
		s.Upload(harness.Field("id", harness.ID(n)), harness.Field("folder", harness.ID(100)), harness.Field("filename_download", names[0]), harness.Note(names[0]))
		want["_/"+names[1]] = names[0]
	}
	harness.ExpectEqual(t, "entries", s.Do("POST /assets/folder/"+harness.ID(100), nil).Unzip(), want)
	harness.ExpectEqual(t, "entries", s.Send("POST /assets/files", fmt.Sprintf(`{"ids":[%q,%q,%[1]q]}`, harness.ID(0), harness.ID(99))).Unzip(), map[string]string{"a.txt": "a.txt"})
	harness.ExpectEqual(t, "entries for a form", s.Send("POST /assets/files", "ids="+harness.ID(99)+"&ids="+harness.ID(0)).Unzip(), map[string]string{"a.txt": "a.txt"})
	s.Send("POST /assets/files", "ids=%00%22").ExpectError(400, "INVALID_PAYLOAD", "UUID")

	s.Upload(harness.Field("folder", harness.ID(100)), harness.Note("x"))
	s.Upload(harness.Field("folder", harness.ID(100)), harness.Note("x"))
	s.Do("POST /assets/folder/"+harness.ID(100), nil).ExpectError(400, "INVALID_PAYLOAD", "ASSETS_ARCHIVE_MAX_ENTRIES")
}
