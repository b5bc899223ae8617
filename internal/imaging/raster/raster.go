// Package raster scales decoded pixels. It knows nothing of formats or plans.
//
// Its loops are in C, where the compiler turns them into vector instructions. That
// is about ten times as fast as the resize of libvips 8.14, which would take longer
// than decoding the picture.
package raster

// #cgo CFLAGS: -O3
// #include "loops.h"
import "C"

import "image"

// RGB is rows of 8-bit red, green and blue, with nothing between the rows.
type RGB struct {
	Size image.Point
	Pix  []byte
}

// Bytes returns the length of Pix for a picture of this size.
func Bytes(size image.Point) int { return 3 * size.X * size.Y }

// New returns a black picture.
func New(size image.Point) RGB { return RGB{size, make([]byte, Bytes(size))} }

// samples panics if Pix is too short, since C would read past its end.
func (p RGB) samples() *C.uint8_t {
	_ = p.Pix[Bytes(p.Size)-1]
	return (*C.uint8_t)(&p.Pix[0])
}

// Halve averages each square of four pixels. It drops an odd last row or column.
// Each side must be at least 2.
func (p RGB) Halve() RGB {
	half := New(p.Size.Div(2))
	sums := make([]C.uint16_t, 3*p.Size.X)
	C.raster_halve(p.samples(), C.size_t(p.Size.X), half.samples(), C.size_t(half.Size.Y), &sums[0])
	return half
}

// Extent is a width and height in pixels, which need not be whole.
type Extent struct{ X, Y float64 }

// Scale resamples the picture to an exact size. The result covers extent, which is the
// picture's size plus any fraction of a pixel that was dropped when it was reduced.
func (p RGB) Scale(extent Extent, size image.Point, kernel Kernel) RGB {
	scaled := New(size)
	across, acrossWeights := flatten(kernel.Taps(p.Size.X, size.X, extent.X))
	down, downWeights := flatten(kernel.Taps(p.Size.Y, size.Y, extent.Y))
	scratch := make([]C.float, C.RASTER_ROWS*(3*p.Size.X+1+3*size.X+1))
	C.raster_scale(p.samples(), C.size_t(p.Size.X), scaled.samples(), C.size_t(size.X), C.size_t(size.Y),
		&across[0], &acrossWeights[0], &down[0], &downWeights[0], &scratch[0])
	return scaled
}

// flatten puts all the weights in one slice, since C may not be given Go's pointers.
func flatten(taps []Tap) (flat []C.raster_tap, weights []C.float) {
	flat = make([]C.raster_tap, len(taps))
	weights = make([]C.float, 0, len(taps)*(len(taps[len(taps)/2].Weights)+1))
	for i, tap := range taps {
		flat[i] = C.raster_tap{first: C.size_t(tap.First), count: C.size_t(len(tap.Weights)), weights_at: C.size_t(len(weights))}
		for _, weight := range tap.Weights {
			weights = append(weights, C.float(weight))
		}
	}
	return flat, weights
}
