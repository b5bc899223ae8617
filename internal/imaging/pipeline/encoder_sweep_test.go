//go:build full

package pipeline

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/gif"
	"image/jpeg"
	"image/png"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/gen2brain/avif"
	"golang.org/x/image/draw"
	"golang.org/x/image/tiff"
	"golang.org/x/image/webp"

	"filedock/internal/apierror"
	"filedock/internal/imaging"
)

// sweptOptions has every encoder option, at the ends of its range, and the
// combinations that encoders are known to dislike. "" is the defaults.
var sweptOptions = map[imaging.Format][]string{
	imaging.JPEG: {"", `"quality":1`, `"quality":100`, `"progressive":true`, `"chromaSubsampling":"4:2:0"`, `"chromaSubsampling":"4:4:4"`,
		`"optimiseCoding":false`, `"mozjpeg":true`, `"mozjpeg":true,"optimiseCoding":false`, `"trellisQuantisation":true`, `"overshootDeringing":true`,
		`"optimiseScans":true`, `"quantisationTable":8`},
	imaging.PNG: {"", `"quality":0`, `"quality":100`, `"progressive":true`, `"progressive":true,"palette":true`, `"compressionLevel":0`, `"compressionLevel":9`,
		`"adaptiveFiltering":true`, `"adaptiveFiltering":false`, `"palette":true`, `"palette":false,"colours":2`, `"effort":1`, `"effort":10`,
		`"colours":2`, `"colours":4`, `"colours":16`, `"colours":256`, `"dither":0`, `"dither":1`},
	imaging.WebP: {"", `"quality":1`, `"quality":100`, `"alphaQuality":0`, `"lossless":true`, `"nearLossless":true`, `"smartSubsample":true`,
		`"preset":"photo"`, `"preset":"picture"`, `"preset":"drawing"`, `"preset":"icon"`, `"preset":"text"`, `"effort":0`, `"effort":6`, `"minSize":true`, `"mixed":true`},
	imaging.AVIF: {"", `"quality":1`, `"quality":100`, `"lossless":true`, `"lossless":true,"chromaSubsampling":"4:2:0"`, `"lossless":true,"bitdepth":12`, `"effort":0`, `"effort":9`,
		`"chromaSubsampling":"4:2:0"`, `"chromaSubsampling":"4:4:4"`, `"bitdepth":8`, `"bitdepth":10`, `"bitdepth":12`, `"bitdepth":12,"chromaSubsampling":"4:4:4"`},
	imaging.TIFF: {"", `"quality":1`, `"compression":"none"`, `"compression":"jpeg"`, `"compression":"jpeg","quality":100`, `"compression":"packbits"`,
		`"compression":"lzw"`, `"compression":"webp"`, `"compression":"zstd"`, `"predictor":"none"`, `"predictor":"horizontal"`, `"predictor":"float"`,
		`"predictor":"float","compression":"none"`, `"pyramid":true`, `"pyramid":true,"tile":true,"tileWidth":16,"tileHeight":16`, `"tile":true`,
		`"tile":true,"tileWidth":17`, `"tile":true,"tileHeight":4096,"tileWidth":16`, `"tile":true,"compression":"jpeg"`, `"tile":true,"compression":"webp"`,
		`"tileHeight":17`, `"tileHeight":17,"compression":"jpeg"`, `"tileHeight":17,"compression":"webp"`, `"pyramid":true,"compression":"jpeg"`,
		`"xres":0.001,"yres":1000000`, `"resolutionUnit":"inch"`, `"resolutionUnit":"cm"`, `"bigtiff":true`},
	imaging.GIF: {"", `"effort":1`, `"effort":10`, `"dither":0`, `"dither":1`},
}

// sweptLayouts are the operations that hand an encoder something other than 8-bit RGB.
var sweptLayouts = []string{
	`["toColourspace","b-w"]`, `["toColourspace","grey16"]`, `["toColourspace","rgb16"]`, `["toColourspace","scrgb"]`, `["toColourspace","cmyk"]`, `["toColourspace","lab"]`,
}

// layoutOptions are the options whose effect depends on the layout.
var layoutOptions = map[imaging.Format][]string{
	imaging.JPEG: {""}, imaging.WebP: {""}, imaging.GIF: {""}, imaging.AVIF: {"", `"bitdepth":12`},
	imaging.PNG:  {"", `"palette":true`, `"colours":4`, `"palette":false,"colours":2`},
	imaging.TIFF: {"", `"compression":"jpeg"`, `"compression":"webp"`, `"predictor":"float"`, `"compression":"lzw"`, `"pyramid":true,"tileWidth":16,"tileHeight":16`},
}

// sweepSource is opaque on the left. On the right it has the alpha given.
type sweepSource struct {
	name   string
	canvas draw.Image
	left   color.NRGBA
	alpha  uint8
}

var sweepBounds = image.Rect(0, 0, 49, 33)

func sweepSources() []sweepSource {
	orange, grey := color.NRGBA{200, 90, 40, 255}, color.NRGBA{120, 120, 120, 255}
	return []sweepSource{
		{"RGB", image.NewNRGBA(sweepBounds), orange, 255},
		{"RGBA", image.NewNRGBA(sweepBounds), orange, 0},
		{"half-clear RGBA", image.NewNRGBA(sweepBounds), orange, 160},
		{"16-bit RGB", image.NewNRGBA64(sweepBounds), orange, 255},
		{"16-bit RGBA", image.NewNRGBA64(sweepBounds), orange, 0},
		{"grey", image.NewGray(sweepBounds), grey, 255},
		{"16-bit grey", image.NewGray16(sweepBounds), grey, 255},
	}
}

func (s sweepSource) png(t *testing.T) []byte {
	right := s.left
	right.A = s.alpha
	draw.Draw(s.canvas, sweepBounds, image.NewUniform(s.left), image.Point{}, draw.Src)
	draw.Draw(s.canvas, image.Rect(24, 0, 49, 33), image.NewUniform(right), image.Point{}, draw.Src)
	return encodedAsPNG(t, s.canvas)
}

func TestEncoderOptionsGiveAReadablePictureOrARefusal(t *testing.T) {
	for _, engine := range []string{libvipsRequired, builtInOnly} {
		p := pipelineOn(engine)
		for _, source := range sweepSources() {
			t.Run(engine+"/"+source.name, func(t *testing.T) {
				for format, all := range sweptOptions {
					for _, options := range all {
						source.sweep(t, p, "", format, options)
					}
				}
			})
		}
	}
}

func TestEncodersTakeEveryColourspace(t *testing.T) {
	p := pipelineOn(libvipsRequired)
	for _, source := range sweepSources()[:2] {
		// Grey stays the same in every colourspace.
		source.left = color.NRGBA{120, 120, 120, 255}
		for _, layout := range sweptLayouts {
			for format, all := range layoutOptions {
				for _, options := range all {
					source.sweep(t, p, layout+",", format, options)
				}
			}
		}
	}
}

func TestEncodersTakeTheSmallestAndLongestPictures(t *testing.T) {
	source := sweepSources()[0]
	for _, engine := range []string{libvipsRequired, builtInOnly} {
		p := pipelineOn(engine)
		for _, size := range []image.Point{{1, 1}, {16_383, 1}, {1, 16_383}} {
			for format := range sweptOptions {
				query := fmt.Sprintf("width=%d&height=%d&fit=fill&format=%s", size.X, size.Y, format)
				result, err := renderQuery(t, p, source.png(t), query)
				if err != nil {
					t.Errorf("%s on %s: %v", query, engine, err)
				} else if got, err := decodeIndependently(t, result, ""); err != nil || got.Bounds().Size() != size || !isNear(got.At(0, 0), source.left, 12) {
					t.Errorf("%s on %s gives the wrong picture (error: %v)", query, engine, err)
				}
			}
		}
	}
	_, err := renderQuery(t, pipelineOn(libvipsRequired), source.png(t), `width=16384&height=1&fit=fill&transforms=[["tiff",{"compression":"webp"}]]`)
	if !isBadRequest(err) || !strings.Contains(err.Error(), "16383") {
		t.Errorf("a strip that is too wide for WebP gave %v", err)
	}
}

func (s sweepSource) sweep(t *testing.T, p *Pipeline, layout string, format imaging.Format, options string) {
	transforms := fmt.Sprintf(`[%s["toFormat",%q,{%s}]]`, layout, format, options)
	what := s.name + " with " + transforms
	result, err := renderQuery(t, p, s.png(t), "transforms="+transforms)
	if err != nil {
		if !isExpectedRefusal(err, p, transforms) {
			t.Errorf("%s: %v", what, err)
		}
		return
	}
	decoded, err := decodeIndependently(t, result, transforms)
	if err != nil || decoded.Bounds() != sweepBounds {
		t.Errorf("%s cannot be read, or has the wrong size (error: %v)", what, err)
		return
	}
	tolerance := 12
	if options == `"quality":1` {
		tolerance = 70
	} else if strings.Contains(layout, "cmyk") {
		// The ink's black is lighter, and Go's decoder has no profile.
		tolerance = 40
	}
	if got := decoded.At(6, 16); !isNear(got, s.left, tolerance) {
		t.Errorf("%s is %v on the left, want %v", what, color.NRGBAModel.Convert(got), s.left)
	}
	right := s.left
	right.A = s.alpha
	switch {
	case format == imaging.JPEG || strings.Contains(options, `"compression":"jpeg"`):
		r, g, b, _ := right.RGBA()
		right = color.NRGBA{uint8(r >> 8), uint8(g >> 8), uint8(b >> 8), 255}
	case format == imaging.GIF && s.alpha > 127:
		right.A = 255
	}
	if got := decoded.At(43, 16); !isNear(got, right, tolerance) {
		t.Errorf("%s is %v on the right, want %v", what, color.NRGBAModel.Convert(got), right)
	}
}

// isExpectedRefusal reports whether an error is a 400 that names an option known not to work.
func isExpectedRefusal(err error, p *Pipeline, transforms string) bool {
	if !isBadRequest(err) {
		return false
	}
	if p.limits.Engine == builtInOnly && strings.Contains(err.Error(), "needs libvips") {
		return true
	}
	for option, mention := range map[string]string{
		`"bitdepth":10`: `"bitdepth"`, `:17`: "multiple of 16", `"predictor":"float"`: `"predictor"`,
	} {
		if strings.Contains(transforms, option) && strings.Contains(err.Error(), mention) {
			return true
		}
	}
	return false
}

// decodeIndependently uses a decoder that shares no code with libvips's encoders,
// except for the kinds of TIFF that only libtiff reads.
func decodeIndependently(t *testing.T, result imaging.Picture, transforms string) (image.Image, error) {
	for _, option := range []string{`"jpeg"`, `"webp"`, "zstd", "4096", "bigtiff", "scrgb", "cmyk", "lab", "b-w", "grey16"} {
		if result.Format == imaging.TIFF && strings.Contains(transforms, option) {
			converted, err := renderQuery(t, pipelineOn(libvipsRequired), result.Data, "format=png")
			if err != nil {
				return nil, err
			}
			result = converted
		}
	}
	return map[imaging.Format]func(io.Reader) (image.Image, error){
		imaging.JPEG: jpeg.Decode, imaging.PNG: png.Decode, imaging.GIF: gif.Decode, imaging.TIFF: tiff.Decode, imaging.WebP: decodeWebP, imaging.AVIF: avif.Decode,
	}[result.Format](bytes.NewReader(result.Data))
}

// decodeWebP makes up for the decoder, which returns lossy WebP's studio-range
// samples as if they had JPEG's full range.
func decodeWebP(file io.Reader) (image.Image, error) {
	decoded, err := webp.Decode(file)
	planes, isLossy := decoded.(*image.YCbCr)
	if withAlpha, ok := decoded.(*image.NYCbCrA); ok {
		planes, isLossy = &withAlpha.YCbCr, true
	}
	if isLossy {
		for i, luma := range planes.Y {
			planes.Y[i] = uint8(max(0, min((int(luma)-16)*255/219, 255)))
		}
		for _, plane := range [][]uint8{planes.Cb, planes.Cr} {
			for i, chroma := range plane {
				plane[i] = uint8(max(0, min((int(chroma)-128)*255/224+128, 255)))
			}
		}
	}
	return decoded, err
}

// isNear compares premultiplied colours, since a clear pixel may have any.
func isNear(got, want color.Color, tolerance int) bool {
	a, b := color.RGBAModel.Convert(got).(color.RGBA), color.RGBAModel.Convert(want).(color.RGBA)
	distance := func(x, y uint8) int { return int(max(x, y) - min(x, y)) }
	return max(distance(a.R, b.R), distance(a.G, b.G), distance(a.B, b.B), distance(a.A, b.A)) <= tolerance
}

func isBadRequest(err error) bool {
	refusal, ok := errors.AsType[*apierror.Error](err)
	return ok && refusal.Kind.Status == http.StatusBadRequest
}
