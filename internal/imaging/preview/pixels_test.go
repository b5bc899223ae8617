//go:build full

package preview

import (
	"image"
	"image/color"
	"image/png"
	"testing"

	"filedock/internal/imaging"
)

var (
	pureRed   = color.NRGBA{255, 0, 0, 255}
	pureBlue  = color.NRGBA{0, 0, 255, 255}
	pureWhite = color.NRGBA{255, 255, 255, 255}
)

// decodedPNG returns a function that takes the results of Still or Decode.
func decodedPNG(t *testing.T) func(imaging.Input, error) image.Image {
	return func(still imaging.Input, err error) image.Image {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		defer still.File.Close()
		picture, err := png.Decode(still.File)
		if err != nil {
			t.Fatal(err)
		}
		return picture
	}
}

func wantSize(t *testing.T, picture image.Image, width, height int) {
	t.Helper()
	if got := picture.Bounds().Size(); got != image.Pt(width, height) {
		t.Fatalf("the picture is %v, want %d×%d", got, width, height)
	}
}

func wantColour(t *testing.T, picture image.Image, x, y int, want color.NRGBA) {
	t.Helper()
	got := color.NRGBAModel.Convert(picture.At(x, y)).(color.NRGBA)
	distance := func(a, b uint8) uint8 { return max(a, b) - min(a, b) }
	if max(distance(got.R, want.R), distance(got.G, want.G), distance(got.B, want.B), distance(got.A, want.A)) > 6 {
		t.Errorf("the colour at %d,%d is %v, want %v", x, y, got, want)
	}
}
