package builtin

import (
	"context"
	"image"
	"slices"

	"golang.org/x/image/draw"

	"filedock/internal/imaging"
	"filedock/internal/imaging/raster"
)

func scale(ctx context.Context, picture image.Image, step imaging.Scale) *image.RGBA {
	size := picture.Bounds().Size()
	if step.Kernel == "nearest" {
		scaled := image.NewRGBA(image.Rectangle{Max: step.Size})
		draw.NearestNeighbor.Scale(scaled, scaled.Rect, picture, picture.Bounds(), draw.Src, nil)
		return scaled
	}
	// Shrink first by averaging blocks, which is cheap. Leave a factor of at least
	// two for the kernel, which smooths out the artefacts of averaging.
	block := image.Pt(max(1, min(size.X/step.Size.X/2, 256)), max(1, min(size.Y/step.Size.Y/2, 256)))
	small, k := image.Pt((size.X+block.X-1)/block.X, (size.Y+block.Y-1)/block.Y), raster.Kernels[step.Kernel]
	across := k.Taps(small.X, step.Size.X, float64(size.X)/float64(block.X))
	down := k.Taps(small.Y, step.Size.Y, float64(size.Y)/float64(block.Y))
	if pixels, ok := picture.(*image.RGBA); ok && small == size {
		return resample(ctx, rowsOf(pixels), across, down)
	}
	return resample(ctx, keepRecent(averageBlocks(picture, block), small.X, down), across, down)
}

// rows returns a row of a picture as premultiplied RGBA.
type rows func(y int) []uint8

func rowsOf(picture *image.RGBA) rows {
	return func(y int) []uint8 { return picture.Pix[y*picture.Stride:][:4*picture.Rect.Dx()] }
}

// keepRecent computes rows on demand, and keeps as many as one tap reads. Taps move
// down the picture, so each row is computed once and no full-size copy is made.
func keepRecent(compute func(y int, row []uint8), width int, down []raster.Tap) rows {
	count := 0
	for _, t := range down {
		count = max(count, len(t.Weights))
	}
	kept, held := make([]uint8, 4*width*count), slices.Repeat([]int{-1}, count)
	return func(y int) []uint8 {
		row := kept[y%count*4*width:][:4*width]
		if held[y%count] != y {
			held[y%count] = y
			compute(y, row)
		}
		return row
	}
}

// averageBlocks returns a function that computes one row of the picture as shrunk by
// averaging each block of pixels.
func averageBlocks(picture image.Image, block image.Point) func(y int, row []uint8) {
	bounds := picture.Bounds()
	strip, columns := image.NewRGBA(image.Rect(0, 0, bounds.Dx(), block.Y)), make([]uint32, 4*bounds.Dx())
	return func(y int, row []uint8) {
		draw.Draw(strip, strip.Rect, picture, bounds.Min.Add(image.Pt(0, y*block.Y)), draw.Src)
		if block == image.Pt(1, 1) {
			copy(row, strip.Pix)
			return
		}
		height := min(block.Y, bounds.Dy()-y*block.Y)
		clear(columns)
		for line := range height {
			for i, sample := range strip.Pix[line*strip.Stride:][:len(columns)] {
				columns[i] += uint32(sample)
			}
		}
		for i := range row {
			var sum, count uint32
			for at := i/4*4*block.X + i%4; at < min((i/4+1)*4*block.X, len(columns)); at += 4 {
				sum, count = sum+columns[at], count+uint32(height)
			}
			row[i] = uint8((sum + count/2) / count)
		}
	}
}

// resample filters vertically and then horizontally, one output row at a time. It
// stops early when ctx ends.
func resample(ctx context.Context, row rows, across, down []raster.Tap) *image.RGBA {
	result := image.NewRGBA(image.Rect(0, 0, len(across), len(down)))
	line := make([]float32, len(row(0)))
	for y := 0; y < len(down) && ctx.Err() == nil; y++ {
		clear(line)
		for j, weight := range down[y].Weights {
			for i, sample := range row(down[y].First + j)[:len(line)] {
				line[i] += weight * float32(sample)
			}
		}
		for x, t := range across {
			var r, g, b, a float32
			for j, weight := range t.Weights {
				pixel := line[4*(t.First+j):][:4]
				r, g, b, a = r+weight*pixel[0], g+weight*pixel[1], b+weight*pixel[2], a+weight*pixel[3]
			}
			setPixel(result.Pix[result.PixOffset(x, y):], r, g, b, a)
		}
	}
	return result
}

// setPixel clamps each colour to the alpha value, as premultiplied alpha requires.
func setPixel(pixel []uint8, r, g, b, a float32) {
	alpha := clampByte(a)
	pixel[0], pixel[1], pixel[2], pixel[3] = min(clampByte(r), alpha), min(clampByte(g), alpha), min(clampByte(b), alpha), alpha
}

func blur(ctx context.Context, picture *image.RGBA, sigma, minAmplitude float64) *image.RGBA {
	gaussian := raster.Gaussian(sigma, minAmplitude)
	width, height := picture.Rect.Dx(), picture.Rect.Dy()
	return resample(ctx, rowsOf(picture), gaussian.Taps(width, width, float64(width)), gaussian.Taps(height, height, float64(height)))
}
