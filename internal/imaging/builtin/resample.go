package builtin

import (
	"context"
	"image"
	"math"

	"golang.org/x/image/draw"

	"filedock/internal/imaging"
)

// kernel is a resampling filter: it gives a pixel's weight from its distance. The
// weight is zero beyond the radius.
type kernel struct {
	radius float64
	weight func(distance float64) float64
}

func lanczos(lobes float64) kernel {
	return kernel{lobes, func(x float64) float64 {
		x *= math.Pi
		if x == 0 {
			return 1
		}
		return lobes * math.Sin(x) * math.Sin(x/lobes) / (x * x)
	}}
}

// cubic returns the Mitchell-Netravali filter with parameters b and c.
func cubic(b, c float64) kernel {
	return kernel{2, func(x float64) float64 {
		if x < 1 {
			return ((12-9*b-6*c)*x+(-18+12*b+6*c))*x*x + 6 - 2*b
		}
		return (((-b-6*c)*x+6*b+30*c)*x-12*b-48*c)*x + 8*b + 24*c
	}}
}

var kernels = map[string]kernel{
	"linear": {1, func(x float64) float64 { return 1 - x }},
	"cubic":  cubic(0, 0.5), "mitchell": cubic(1.0/3, 1.0/3), "lanczos2": lanczos(2), "lanczos3": lanczos(3),
}

// tap holds the weights of the consecutive source pixels, starting at first, that
// make one output pixel.
type tap struct {
	first   int
	weights []float32
}

// taps returns the taps that resample a line of length pixels to count pixels.
// extent is the part of the line that the output covers. It is less than length
// when the last pixel is the average of a partial block.
func (k kernel) taps(length, count int, extent float64) []tap {
	step := extent / float64(count)
	stretch := max(step, 1)
	taps := make([]tap, count)
	for i := range taps {
		centre := (float64(i)+0.5)*step - 0.5
		first := max(0, int(math.Ceil(centre-k.radius*stretch)))
		weights := make([]float32, min(length-1, int(centre+k.radius*stretch))-first+1)
		var total float32
		for j := range weights {
			weights[j] = float32(k.weight(math.Abs(float64(first+j)-centre) / stretch))
			total += weights[j]
		}
		for j := range weights {
			weights[j] /= total
		}
		taps[i] = tap{first, weights}
	}
	return taps
}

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
	small, k := averageBlocks(picture, block), kernels[step.Kernel]
	across := k.taps(small.Rect.Dx(), step.Size.X, float64(size.X)/float64(block.X))
	down := k.taps(small.Rect.Dy(), step.Size.Y, float64(size.Y)/float64(block.Y))
	return resample(ctx, small, across, down)
}

// averageBlocks shrinks the picture by averaging each block of pixels. It converts
// one strip to RGBA at a time, to avoid a full-size copy.
func averageBlocks(picture image.Image, block image.Point) *image.RGBA {
	if block == image.Pt(1, 1) {
		return asRGBA(picture)
	}
	bounds := picture.Bounds()
	small := image.NewRGBA(image.Rect(0, 0, (bounds.Dx()+block.X-1)/block.X, (bounds.Dy()+block.Y-1)/block.Y))
	strip, columns := image.NewRGBA(image.Rect(0, 0, bounds.Dx(), block.Y)), make([]uint32, 4*bounds.Dx())
	for y := range small.Rect.Dy() {
		draw.Draw(strip, strip.Rect, picture, bounds.Min.Add(image.Pt(0, y*block.Y)), draw.Src)
		rows := min(block.Y, bounds.Dy()-y*block.Y)
		clear(columns)
		for row := range rows {
			for i, sample := range strip.Pix[row*strip.Stride:][:len(columns)] {
				columns[i] += uint32(sample)
			}
		}
		for i := range small.Stride {
			var sum, count uint32
			for at := i/4*4*block.X + i%4; at < min((i/4+1)*4*block.X, len(columns)); at += 4 {
				sum, count = sum+columns[at], count+uint32(rows)
			}
			small.Pix[y*small.Stride+i] = uint8((sum + count/2) / count)
		}
	}
	return small
}

// resample filters vertically and then horizontally, one output row at a time. It
// stops early when ctx ends.
func resample(ctx context.Context, picture *image.RGBA, across, down []tap) *image.RGBA {
	result := image.NewRGBA(image.Rect(0, 0, len(across), len(down)))
	line := make([]float32, picture.Stride)
	for y := 0; y < len(down) && ctx.Err() == nil; y++ {
		clear(line)
		for j, weight := range down[y].weights {
			for i, sample := range picture.Pix[(down[y].first+j)*picture.Stride:][:len(line)] {
				line[i] += weight * float32(sample)
			}
		}
		for x, t := range across {
			var r, g, b, a float32
			for j, weight := range t.weights {
				pixel := line[4*(t.first+j):][:4]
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
	gaussian := kernel{sigma * math.Sqrt(-2*math.Log(minAmplitude)), func(x float64) float64 { return math.Exp(-x * x / (2 * sigma * sigma)) }}
	width, height := picture.Rect.Dx(), picture.Rect.Dy()
	return resample(ctx, picture, gaussian.taps(width, width, float64(width)), gaussian.taps(height, height, float64(height)))
}
