package builtin

import (
	"bytes"
	"image"
	"image/color"
	"testing"
)

// In the test's profile only the black ink has any effect, and full black has a
// lightness of 20.
func TestImageCMYKFollowsItsProfile(t *testing.T) {
	ramp := make([]byte, 256)
	for i := range ramp {
		ramp[i] = byte(i)
	}
	data := append(make([]byte, 20), "Lab "...)
	data = append(append(data, make([]byte, 104)...), "\x00\x00\x00\x01A2B0\x00\x00\x00\x90\x00\x00\x00\x00mft1\x00\x00\x00\x00\x04\x03\x02"...)
	data = append(append(data, make([]byte, 37)...), bytes.Repeat(ramp, 4)...)
	data = append(append(data, bytes.Repeat([]byte{255, 128, 128, 51, 128, 128}, 8)...), bytes.Repeat(ramp, 3)...)

	inks := &image.CMYK{Pix: []byte{255, 0, 90, 0, 9, 200, 0, 128, 0, 0, 0, 255}, Stride: 12, Rect: image.Rect(0, 0, 3, 1)}
	converted := fromCMYK(inks, data)
	for x, grey := range []uint8{255, 144, 48} {
		if got := converted.At(x, 0).(color.RGBA); max(got.R, got.G, got.B, grey)-min(got.R, got.G, got.B, grey) > 1 {
			t.Errorf("pixel %d is %v, want a grey of %d", x, got, grey)
		}
	}
}
