package pipeline

import (
	"bytes"
	"image"
	"image/png"
	"net/url"
	"slices"
	"strings"
	"testing"

	"filedock/internal/config"
	"filedock/internal/imaging"
	"filedock/internal/imaging/imagingtest"
	"filedock/internal/imaging/vips"
)

func pipelineOn(engine string) *Pipeline {
	return New(config.Transforms{Mode: "all", Engine: engine, MaxOperations: 5, MaxDimension: 65_500, MaxSourcePixels: 1e8, MaxOutputPixels: 1e8})
}

func encodedAsPNG(t *testing.T, picture image.Image) []byte {
	t.Helper()
	var encoded bytes.Buffer
	if err := png.Encode(&encoded, picture); err != nil {
		t.Fatal(err)
	}
	return encoded.Bytes()
}

func parseQuery(t *testing.T, p *Pipeline, query, accept string) (*imaging.Recipe, error) {
	t.Helper()
	values, err := url.ParseQuery(query)
	if err != nil {
		t.Fatal(err)
	}
	parser, err := imaging.NewParser(p.limits)
	if err != nil {
		t.Fatal(err)
	}
	return parser.Parse(values, accept)
}

func renderQuery(t *testing.T, p *Pipeline, contents []byte, query string) (imaging.Picture, error) {
	t.Helper()
	recipe, err := parseQuery(t, p, query, "")
	if err != nil {
		return imaging.Picture{}, err
	}
	file, err := imaging.TempFile()
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	if _, err := file.Write(contents); err != nil {
		t.Fatal(err)
	}
	input := imaging.Input{File: file, Size: int64(len(contents))}
	return p.Render(t.Context(), input, imaging.KindPicture, recipe, reserveAnything)
}

func TestEngineFollowsTheSetting(t *testing.T) {
	t.Run("built-in", func(t *testing.T) { expectEngines(t, map[string]string{builtInOnly: "built-in"}, false) })
	// Only a machine without libvips can show what happens then.
	if vips.Load() != nil {
		t.Run("without libvips", func(t *testing.T) {
			expectEngines(t, map[string]string{"auto": "built-in", libvipsRequired: "none"}, true)
		})
	}
	t.Run("with libvips", func(t *testing.T) {
		imagingtest.Require(t, "libvips", vips.Load())
		expectEngines(t, map[string]string{"auto": "libvips 8.", libvipsRequired: "libvips 8."}, false)
	})
}

// expectEngines takes the start of the engine's name for each value of the setting.
func expectEngines(t *testing.T, want map[string]string, wantsAdvice bool) {
	t.Helper()
	for choice, name := range want {
		p := pipelineOn(choice)
		found := p.Capabilities(t.Context())
		if !strings.HasPrefix(found.Engine, name) || slices.Contains(found.Encoders, imaging.PNG) == (name == "none") {
			t.Errorf("%s gives %+v, want the engine %s", choice, found, name)
		}
		if advises := strings.Contains(strings.Join(found.Advice, " "), howToInstallLibvips); advises != wantsAdvice {
			t.Errorf("%s gives the advice %q", choice, found.Advice)
		}
		if _, err := renderQuery(t, p, encodedAsPNG(t, image.NewGray(image.Rect(0, 0, 8, 8))), "width=4"); (err != nil) != (name == "none") {
			t.Errorf("%s renders with the error %v", choice, err)
		}
	}
}

func TestOutputFormatCanBeWrittenAndHoldsTheResult(t *testing.T) {
	const browser, preview = "image/avif,image/webp,*/*", "preview"
	small, large, long := image.Pt(60, 40), image.Pt(4000, 3000), image.Pt(100, 20_000)
	p := pipelineOn(builtInOnly)
	without := func(missing ...imaging.Format) imaging.Engine {
		return libvips{canWrite: func(format imaging.Format) bool { return !slices.Contains(missing, format) }}
	}
	complete, builtIn := without(), p.engines[0]
	for _, c := range []struct {
		engine        imaging.Engine
		source        imaging.Format
		size          image.Point
		frames        int
		query, accept string
		want          imaging.Format
	}{
		{complete, imaging.JPEG, large, 1, "format=auto", browser, imaging.AVIF},
		{builtIn, imaging.JPEG, large, 1, "key=system-large-cover", browser, imaging.AVIF},
		{builtIn, imaging.JPEG, large, 1, "format=auto", browser, imaging.WebP},
		{builtIn, imaging.AVIF, large, 1, "quality=50", "", imaging.AVIF},
		{without(imaging.AVIF), imaging.JPEG, small, 1, "format=auto", browser, imaging.WebP},
		{without(imaging.AVIF, imaging.WebP), imaging.JPEG, small, 1, "format=auto", browser, imaging.JPEG},
		{without(imaging.AVIF), imaging.AVIF, small, 1, "width=9", "", imaging.PNG},
		{without(imaging.AVIF), imaging.JPEG, small, 1, "format=avif", "", imaging.AVIF},
		{complete, imaging.PNG, long, 1, "format=auto", browser, imaging.PNG},
		{complete, imaging.JPEG, long, 1, "format=auto", browser, imaging.JPEG},
		{complete, imaging.PNG, long, 1, "format=auto&height=16384", "image/webp", imaging.PNG},
		{complete, imaging.PNG, long, 1, "format=auto&height=16383", "image/webp", imaging.WebP},
		{complete, imaging.WebP, image.Pt(10, 2000), 1, "width=100", "", imaging.PNG},
		{complete, imaging.WebP, image.Pt(10, 2000), 2, "width=100", "", imaging.GIF},
		{complete, imaging.JPEG, small, 1, `format=auto&transforms=[["extend",{"top":1,"background":"transparent"}]]`, "", imaging.PNG},
		{complete, imaging.JPEG, small, 1, `format=auto&transforms=[["rotate",30]]`, "", imaging.JPEG},
		{complete, imaging.AVIF, small, 3, "format=auto", browser, imaging.WebP},
		{complete, imaging.AVIF, small, 3, "format=auto", "image/avif", imaging.GIF},
		{complete, imaging.PNG, small, 3, "format=auto", browser, imaging.WebP},
		{complete, imaging.TIFF, small, 1, "width=9", "", imaging.TIFF},
		{complete, imaging.TIFF, small, 1, "width=9", preview, imaging.PNG},
		{complete, imaging.GIF, small, 1, "width=9", preview, imaging.PNG},
		{complete, imaging.HEIC, small, 1, "width=9", preview, imaging.JPEG},
		{complete, "svg+xml", small, 1, "width=9", "", imaging.PNG},
		{complete, "jxl", small, 1, "width=9", "", imaging.PNG},
	} {
		recipe, err := parseQuery(t, p, c.query, c.accept)
		if err != nil {
			t.Fatal(err)
		}
		if c.accept == preview {
			recipe.Preview = &imaging.Preview{}
		}
		plan, err := p.plan(c.engine, &imaging.Source{Format: c.source, Size: c.size, Frames: c.frames}, recipe, image.Rectangle{Max: c.size})
		if err != nil || plan.Output.Format != c.want || plan.Frames != c.frames {
			t.Errorf("%+v gives %d frames of %q (error: %v)", c, plan.Frames, plan.Output.Format, err)
		}
	}
}
