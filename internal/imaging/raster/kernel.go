package raster

import "math"

// Kernel is a resampling filter: it gives a pixel's weight from its distance. The
// weight is zero beyond the radius.
type Kernel struct {
	radius float64
	weight func(distance float64) float64
}

func lanczos(lobes float64) Kernel {
	return Kernel{lobes, func(x float64) float64 {
		x *= math.Pi
		if x == 0 {
			return 1
		}
		return lobes * math.Sin(x) * math.Sin(x/lobes) / (x * x)
	}}
}

// cubic returns the Mitchell-Netravali filter with parameters b and c.
func cubic(b, c float64) Kernel {
	return Kernel{2, func(x float64) float64 {
		if x < 1 {
			return ((12-9*b-6*c)*x+(-18+12*b+6*c))*x*x + 6 - 2*b
		}
		return (((-b-6*c)*x+6*b+30*c)*x-12*b-48*c)*x + 8*b + 24*c
	}}
}

// Gaussian returns the filter of a blur. It ends where the weight falls below minAmplitude.
func Gaussian(sigma, minAmplitude float64) Kernel {
	return Kernel{sigma * math.Sqrt(-2*math.Log(minAmplitude)), func(x float64) float64 { return math.Exp(-x * x / (2 * sigma * sigma)) }}
}

// Kernels holds the filters for scaling, under sharp's names.
var Kernels = map[string]Kernel{
	"linear": {1, func(x float64) float64 { return 1 - x }},
	"cubic":  cubic(0, 0.5), "mitchell": cubic(1.0/3, 1.0/3), "lanczos2": lanczos(2), "lanczos3": lanczos(3),
}

// Tap holds the weights of the consecutive source pixels, starting at First, that
// make one output pixel.
type Tap struct {
	First   int
	Weights []float32
}

// Taps returns the taps that resample a line of length pixels to count pixels.
// extent is the part of the line that the output covers. It is less than length
// when the last pixel is the average of a partial block, and more when that block
// was dropped, in which case count must be at most half of extent.
func (k Kernel) Taps(length, count int, extent float64) []Tap {
	step := extent / float64(count)
	stretch := max(step, 1)
	taps := make([]Tap, count)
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
		taps[i] = Tap{first, weights}
	}
	return taps
}
