package seed

import (
	"bytes"
	"image"
	"image/jpeg"
	"math"
	"math/rand/v2"
)

// Photo returns a 12-megapixel JPEG of about 4 MB. Added noise makes it as costly
// to decode as a real photo.
func Photo() []byte { return PhotoOfSize(4000, 3000) }

// PhotoOfSize returns a JPEG like Photo's, of any size.
func PhotoOfSize(width, height int) []byte {
	picture := image.NewYCbCr(image.Rect(0, 0, width, height), image.YCbCrSubsampleRatio420)
	random := rand.New(rand.NewPCG(1, 1))
	wave := func(i, stride int, length float64) float64 {
		return math.Sin(float64(i%stride)/length) * math.Cos(float64(i/stride)/length)
	}
	for i := range picture.Y {
		picture.Y[i] = uint8(120 + 80*wave(i, picture.YStride, 170) + 16*random.Float64())
	}
	for i := range picture.Cb {
		picture.Cb[i], picture.Cr[i] = uint8(128+40*wave(i, picture.CStride, 300)), uint8(128+40*wave(i, picture.CStride, 110))
	}
	var encoded bytes.Buffer
	// Writing to a bytes.Buffer cannot fail.
	_ = jpeg.Encode(&encoded, picture, &jpeg.Options{Quality: 92})
	return encoded.Bytes()
}
