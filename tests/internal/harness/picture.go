package harness

import (
	"archive/zip"
	"bytes"
	"encoding/hex"
	"fmt"
	"image"
	"image/color"
	"image/gif"
	_ "image/jpeg" // for image.Decode
	"image/png"
	"io"
	"math"
	"strings"
	"testing"

	_ "github.com/gen2brain/avif" // for image.Decode
	"github.com/gen2brain/webp"
	_ "golang.org/x/image/tiff" // for image.Decode
)

// Colours for made-up pictures.
var (
	Red   = color.NRGBA{200, 40, 40, 255}
	Blue  = color.NRGBA{40, 40, 200, 255}
	White = color.NRGBA{255, 255, 255, 255}
)

// UploadImage stores a picture, and returns the path of its asset.
func (c Client) UploadImage(contents string) (path string) {
	c.TB.Helper()
	return "/assets/" + c.Upload(File("picture", "", contents))
}

// Picture is a decoded response: its first frame, and each frame's delay in milliseconds.
type Picture struct {
	image.Image
	Format string
	Delays []int
}

// Picture decodes an answer that must be a 200.
func (a *Answer) Picture() Picture {
	a.T.Helper()
	body := a.Expect(200).Body
	if bytes.HasPrefix(body, []byte("RIFF")) {
		// DecodeAll returns RGB pixels, where Decode returns YCbCr.
		all, err := webp.DecodeAll(bytes.NewReader(body))
		Must(a.T, err)
		return Picture{all.Image[0], "webp", all.Delay}
	}
	first, format, err := image.Decode(bytes.NewReader(body))
	Must(a.T, err)
	decoded := Picture{Image: first, Format: strings.Replace(format, "avif", "heif", 1)}
	if all, err := gif.DecodeAll(bytes.NewReader(body)); err == nil {
		for _, delay := range all.Delay {
			decoded.Delays = append(decoded.Delays, 10*delay)
		}
	}
	return decoded
}

// shrinkWeights returns how much each pixel of a line counts towards one cell when
// the line is shrunk to four cells. It uses a Lanczos filter, as the recorded grids did.
func shrinkWeights(length, cell int) []float64 {
	weights, step, total := make([]float64, length), float64(length)/4, 0.0
	for at := -length; at < 2*length; at++ {
		if x := math.Pi * ((float64(at)+0.5)/step - float64(cell) - 0.4999); math.Abs(x) < 3*math.Pi {
			weight := math.Sin(x) * math.Sin(x/3) / (x * x)
			weights[max(0, min(at, length-1))] += weight
			total += weight
		}
	}
	for i := range weights {
		weights[i] /= total
	}
	return weights
}

// Grid returns a fingerprint of the picture: the hex RGB values of a 4x4 thumbnail,
// with transparent pixels laid over grey.
func (p Picture) Grid() string {
	size := p.Bounds().Size()
	var sums [4][4][3]float64
	var across, down [4][]float64
	for cell := range 4 {
		across[cell], down[cell] = shrinkWeights(size.X, cell), shrinkWeights(size.Y, cell)
	}
	for y := range size.Y {
		var line [4][3]float64
		for x := range size.X {
			r, g, b, a := p.At(x, y).RGBA()
			for i, sample := range [3]uint32{r, g, b} {
				for cell := range 4 {
					line[cell][i] += across[cell][x] * float64(sample+(0xFFFF-a)/2) / 257
				}
			}
		}
		for i := range 48 {
			sums[i/12][i/3%4][i%3] += down[i/12][y] * line[i/3%4][i%3]
		}
	}
	levels := make([]byte, 48)
	for i := range levels {
		levels[i] = byte(max(0, min(sums[i/12][i/3%4][i%3], 255)))
	}
	return hex.EncodeToString(levels)
}

// GridTolerance is how far a colour value (0 to 255) may differ between two grids of
// the same picture. It allows for lossy encoders, and for libvips shrinking in two stages.
const GridTolerance = 32

// GridDistance returns the largest difference between two grids' colour values.
func GridDistance(a, b string) (distance int) {
	first, _ := hex.DecodeString(strings.ReplaceAll(a, " ", ""))
	second, _ := hex.DecodeString(b)
	for i := range 48 {
		distance = max(distance, int(first[i])-int(second[i]), int(second[i])-int(first[i]))
	}
	return distance
}

// ExpectPixel compares one pixel, channel by channel.
func (p Picture) ExpectPixel(t *testing.T, what string, x, y int, want color.NRGBA, tolerance int) {
	t.Helper()
	got := color.NRGBAModel.Convert(p.At(x, y)).(color.NRGBA)
	for i, level := range []uint8{got.R, got.G, got.B, got.A} {
		if difference := int(level) - int([]uint8{want.R, want.G, want.B, want.A}[i]); max(difference, -difference) > tolerance {
			t.Errorf("%s: the pixel at %d,%d is %v, want %v", what, x, y, got, want)
			return
		}
	}
}

// Paint returns a PNG with the given colour at each pixel.
func Paint(t testing.TB, width, height int, colour func(x, y int) color.NRGBA) string {
	t.Helper()
	pixels := image.NewNRGBA(image.Rect(0, 0, width, height))
	for i := range width * height {
		pixels.SetNRGBA(i%width, i/width, colour(i%width, i/width))
	}
	var encoded strings.Builder
	Must(t, png.Encode(&encoded, pixels))
	return encoded.String()
}

// Unzip returns the contents of each entry of a zip, by name.
func (a *Answer) Unzip() map[string]string {
	a.T.Helper()
	archive, err := zip.NewReader(bytes.NewReader(a.Expect(200).Body), int64(len(a.Body)))
	Must(a.T, err)
	entries := map[string]string{}
	for _, entry := range archive.File {
		reader, err := entry.Open()
		Must(a.T, err)
		contents, err := io.ReadAll(reader)
		Must(a.T, err)
		entries[entry.Name] = string(contents)
	}
	return entries
}

// ExpectPicture compares the format and the size.
func (a *Answer) ExpectPicture(format string, width, height int) {
	a.T.Helper()
	header, got, err := image.DecodeConfig(bytes.NewReader(a.Expect(200).Body))
	Must(a.T, err)
	ExpectEqual(a.T, a.Request, fmt.Sprint(got, header.Width, header.Height), fmt.Sprint(format, width, height))
}
