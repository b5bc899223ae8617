//go:build full

package vips

import (
	"bytes"
	"errors"
	"image"
	"math/rand/v2"
	"slices"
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

func jpegSource(t *testing.T, contents []byte) *imaging.Source {
	t.Helper()
	input, err := imaging.CopyToTempFile(bytes.NewReader(contents))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = input.File.Close() })
	return &imaging.Source{File: input.File, Length: input.Size, Format: imaging.JPEG, Size: noiseSize}
}

func TestJPEGIsReducedByEachFactor(t *testing.T) {
	whole := noiseAsJPEG(t, "srgb", args{})
	for name, contents := range map[string][]byte{
		"4:2:0":       whole,
		"4:4:4":       noiseAsJPEG(t, "srgb", args{"subsample_mode": "off"}),
		"progressive": noiseAsJPEG(t, "srgb", args{"interlace": true}),
		"cut short":   whole[:len(whole)/2],
	} {
		source := jpegSource(t, contents)
		for _, factor := range []int{1, 2, 4, 8} {
			got, err := Engine{}.Reduce(t.Context(), source, factor)
			if err != nil || got.Size != noiseSize.Div(factor) || slices.Max(got.Pix) == 0 {
				t.Errorf("%s by %d gave a blank picture, or one of %v (error: %v)", name, factor, got.Size, err)
			}
		}
	}
}

func TestOnlyAColourJPEGIsReduced(t *testing.T) {
	for _, colourspace := range []string{"b-w", "cmyk"} {
		_, err := Engine{}.Reduce(t.Context(), jpegSource(t, noiseAsJPEG(t, colourspace, args{})), 2)
		if !errors.Is(err, imaging.ErrNotRGB) {
			t.Errorf("%s gave %v", colourspace, err)
		}
	}
}
