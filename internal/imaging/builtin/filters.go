package builtin

import (
	"context"
	"image"
	"image/color"
	"slices"

	"golang.org/x/image/draw"

	"filedock/internal/imaging"
)

func flatten(picture *image.RGBA, background color.NRGBA) *image.RGBA {
	background.A = 255
	result := canvas(picture.Rect.Size(), background)
	draw.Draw(result, result.Rect, picture, image.Point{}, draw.Over)
	return result
}

// recolour applies change to each pixel's non-premultiplied colour, in place.
func recolour(picture *image.RGBA, change func(r, g, b uint8) (uint8, uint8, uint8)) *image.RGBA {
	for pixel := range slices.Chunk(picture.Pix, 4) {
		if alpha := float32(pixel[3]) / 255; alpha == 1 {
			pixel[0], pixel[1], pixel[2] = change(pixel[0], pixel[1], pixel[2])
		} else if alpha > 0 {
			r, g, b := change(clampByte(float32(pixel[0])/alpha), clampByte(float32(pixel[1])/alpha), clampByte(float32(pixel[2])/alpha))
			setPixel(pixel, float32(r)*alpha, float32(g)*alpha, float32(b)*alpha, 255*alpha)
		}
	}
	return picture
}

func greyscale(picture *image.RGBA) *image.RGBA {
	srgb := srgbTables()
	return recolour(picture, func(r, g, b uint8) (uint8, uint8, uint8) {
		grey := srgb.encode(0.2126*srgb.light[r] + 0.7152*srgb.light[g] + 0.0722*srgb.light[b])
		return grey, grey, grey
	})
}

// negate treats a fully opaque picture as having no alpha channel, and so never
// inverts its alpha.
func negate(picture *image.RGBA, alpha bool) image.Image {
	pixels, channels := unpremultiplied(picture), 3
	if alpha && !picture.Opaque() {
		channels = 4
	}
	for pixel := range slices.Chunk(pixels.Pix, 4) {
		for i := range channels {
			pixel[i] = 255 - pixel[i]
		}
	}
	return asRGBA(pixels)
}

func convolve(picture *image.RGBA, step imaging.Convolve) *image.RGBA {
	result, size, inside := image.NewRGBA(picture.Rect), picture.Rect.Size(), edgeModes["copy"]
	for at := range size.X * size.Y {
		var sum [4]float32
		for dy, row := range step.Kernel {
			for dx, weight := range row {
				pixel := picture.Pix[picture.PixOffset(inside(at%size.X+dx-len(row)/2, size.X), inside(at/size.X+dy-len(step.Kernel)/2, size.Y)):]
				for i := range sum {
					sum[i] += float32(weight/step.Scale) * float32(pixel[i])
				}
			}
		}
		offset := float32(step.Offset)
		setPixel(result.Pix[4*at:], sum[0]+offset, sum[1]+offset, sum[2]+offset, sum[3])
	}
	return result
}

// sharpen works on luma, a close approximation of the L* lightness that libvips uses.
func sharpen(ctx context.Context, picture *image.RGBA, step imaging.Sharpen) *image.RGBA {
	const perLightness = 2.55
	luma := func(pixel []uint8) float64 {
		return 0.299*float64(pixel[0]) + 0.587*float64(pixel[1]) + 0.114*float64(pixel[2])
	}
	soft := blur(ctx, picture, step.Sigma, 0.1)
	for at := 0; at < len(picture.Pix); at += 4 {
		pixel := picture.Pix[at : at+4]
		detail := (luma(pixel) - luma(soft.Pix[at:])) / perLightness
		flat := max(-step.X1, min(detail, step.X1))
		added := float32(perLightness * max(-step.Y3, min(flat*step.M1+(detail-flat)*step.M2, step.Y2)))
		setPixel(pixel, float32(pixel[0])+added, float32(pixel[1])+added, float32(pixel[2])+added, float32(pixel[3]))
	}
	return picture
}
