//go:build full && linux

package vips

import (
	"bytes"
	"image"
	"math/rand/v2"
	"testing"

	"filedock/internal/imaging"
)

// noiseSize leaves partial squares at every factor.
var noiseSize = image.Pt(807, 803)

func noiseAsJPEG(t *testing.T, colourspace string, options args) (encoded []byte) {
	t.Helper()
	if err := start(); err != nil {
		t.Fatal(err)
	}
	pixels := make([]byte, 4*noiseSize.X*noiseSize.Y)
	_, _ = rand.NewChaCha8([32]byte{}).Read(pixels)
	if err := run(t.Context(), func(r *render) {
		options["in"] = r.fromPixels(pixels, noiseSize).withoutAlpha().toColourspace(colourspace)
		encoded = r.save("jpegsave_buffer", options)
	}); err != nil {
		t.Fatal(err)
	}
	return encoded
}

func jpegSource(t *testing.T, contents []byte, size image.Point) *imaging.Source {
	t.Helper()
	input, err := imaging.CopyToTempFile(bytes.NewReader(contents))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = input.File.Close() })
	return &imaging.Source{File: input.File, Length: input.Size, Format: imaging.JPEG, Size: size}
}

func skipWithoutLibjpeg62(t *testing.T) {
	if _, err := openLibrary([]string{"libjpeg.so.62"}); err != nil {
		t.Skip(err)
	}
}

func TestLibjpegGivesThePixelsThatLibvipsDoes(t *testing.T) {
	skipWithoutLibjpeg62(t)
	for name, options := range map[string]args{"4:2:0": {}, "4:4:4": {"subsample_mode": "off"}, "progressive": {"interlace": true}} {
		source := jpegSource(t, noiseAsJPEG(t, "srgb", options), noiseSize)
		for _, factor := range []int{1, 2, 4, 8} {
			want, err := reduceWithLibvips(t.Context(), source, factor)
			if got, ok := reduceJPEG(source, factor); err != nil || !ok || got.Size != want.Size || !bytes.Equal(got.Pix, want.Pix) {
				t.Errorf("%s by %d: decoded %v, as %v; libvips gave %v and %v", name, factor, ok, got.Size, want.Size, err)
			}
		}
	}
}

func TestUnusualJPEGsAreLeftToLibvips(t *testing.T) {
	whole := noiseAsJPEG(t, "srgb", args{})
	cut := jpegSource(t, whole[:len(whole)/2], noiseSize)
	for name, source := range map[string]*imaging.Source{
		"cut short":    cut,
		"not a JPEG":   jpegSource(t, []byte("text"), noiseSize),
		"empty":        jpegSource(t, nil, noiseSize),
		"grey":         jpegSource(t, noiseAsJPEG(t, "b-w", args{}), noiseSize),
		"CMYK":         jpegSource(t, noiseAsJPEG(t, "cmyk", args{}), noiseSize),
		"another size": jpegSource(t, whole, image.Pt(800, 803)),
	} {
		if _, ok := reduceJPEG(source, 2); ok {
			t.Errorf("%s was decoded", name)
		}
	}
	if got, err := (Engine{}).Reduce(t.Context(), cut, 2); err != nil || got.Size != noiseSize.Div(2) {
		t.Errorf("a file that is cut short gave %v and %v", got.Size, err)
	}
}
