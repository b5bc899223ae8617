package raster

import (
	"bytes"
	"image"
	"math"
	"math/rand/v2"
	"testing"
)

func noise(size image.Point) RGB {
	picture := New(size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(picture.Pix)
	return picture
}

func (p RGB) sample(x, y, channel int) int { return int(p.Pix[3*(y*p.Size.X+x)+channel]) }

func TestHalveAveragesEachSquare(t *testing.T) {
	for _, size := range []image.Point{{2, 2}, {3, 3}, {2, 9}, {9, 2}, {64, 16}, {101, 37}} {
		picture := noise(size)
		var want []byte
		for y := 0; y+1 < size.Y; y += 2 {
			for x := 0; x+1 < size.X; x += 2 {
				for c := range 3 {
					sum := picture.sample(x, y, c) + picture.sample(x+1, y, c) + picture.sample(x, y+1, c) + picture.sample(x+1, y+1, c)
					want = append(want, byte((sum+2)/4))
				}
			}
		}
		if got := picture.Halve(); got.Size != size.Div(2) || !bytes.Equal(got.Pix, want) {
			t.Errorf("half of %v is %v, with other pixels than the averages", size, got.Size)
		}
	}
}

// exactSample computes one sample of a scaled picture from the kernel's definition,
// without taps and without rounding.
func exactSample(picture RGB, extent Extent, size image.Point, kernel Kernel, x, y, channel int) float64 {
	weight := func(from, to, count int, length float64) float64 {
		step := length / float64(count)
		distance := math.Abs(float64(from)+0.5-(float64(to)+0.5)*step) / max(step, 1)
		if distance > kernel.radius {
			return 0
		}
		return kernel.weight(distance)
	}
	var sum, total float64
	for row := range picture.Size.Y {
		down := weight(row, y, size.Y, extent.Y)
		for column := 0; down != 0 && column < picture.Size.X; column++ {
			both := down * weight(column, x, size.X, extent.X)
			sum, total = sum+both*float64(picture.sample(column, row, channel)), total+both
		}
	}
	return max(0, min(sum/total, 255))
}

func TestScaleMatchesThePlainFormula(t *testing.T) {
	// Half a level is rounding. The rest allows for 32-bit arithmetic.
	const tolerance = 0.51
	for name, kernel := range Kernels {
		for _, c := range []struct{ from, to image.Point }{
			{image.Pt(1, 1), image.Pt(1, 1)}, {image.Pt(1, 1), image.Pt(3, 5)}, {image.Pt(2, 3), image.Pt(1, 1)},
			{image.Pt(1, 40), image.Pt(1, 7)}, {image.Pt(40, 1), image.Pt(7, 1)}, {image.Pt(67, 45), image.Pt(1, 1)},
			{image.Pt(67, 45), image.Pt(33, 22)}, {image.Pt(67, 45), image.Pt(13, 43)}, {image.Pt(32, 16), image.Pt(16, 8)},
			{image.Pt(21, 13), image.Pt(21, 13)}, {image.Pt(21, 13), image.Pt(22, 14)},
		} {
			picture := noise(c.from)
			extent := Extent{float64(c.from.X), float64(c.from.Y)}
			if c.from.X > 2*c.to.X && c.from.Y > 2*c.to.Y {
				extent = Extent{extent.X + 0.875, extent.Y + 0.5}
			}
			got := picture.Scale(extent, c.to, kernel)
			if got.Size != c.to || len(got.Pix) != Bytes(c.to) {
				t.Fatalf("%s, %v: got %v in %d bytes", name, c, got.Size, len(got.Pix))
			}
			for i, sample := range got.Pix {
				x, y := i/3%c.to.X, i/3/c.to.X
				if want := exactSample(picture, extent, c.to, kernel, x, y, i%3); !(math.Abs(float64(sample)-want) <= tolerance) {
					t.Fatalf("%s, %v: channel %d at %d,%d is %d, want %.2f", name, c, i%3, x, y, sample, want)
				}
			}
		}
	}
}

func TestPixelsThatAreCutShortNeverReachC(t *testing.T) {
	picture := noise(image.Pt(8, 8))
	picture.Pix = picture.Pix[:len(picture.Pix)-1]
	defer func() {
		if recover() == nil {
			t.Error("the picture was scaled")
		}
	}()
	picture.Scale(Extent{8, 8}, image.Pt(4, 4), Kernels["linear"])
}
