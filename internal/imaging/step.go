package imaging

import (
	"image"
	"image/color"
)

// Step is one operation of a plan. Its type is one of those in this file.
//
// Scale, Crop and Orient must accept pixels in whatever form they were loaded.
// Every other step comes after ToSRGB, and so gets 8-bit sRGB with or without
// alpha.
type Step interface{ isStep() }

type step struct{}

func (step) isStep() {}

// Steps that every engine supports.
type (
	// ToSRGB converts from the source's profile, colour space and depth.
	ToSRGB struct{ step }
	// Scale resamples to an exact size, whatever size the loader gave.
	Scale struct {
		step
		Size   image.Point
		Kernel string
	}
	// Crop keeps an area.
	Crop struct {
		step
		Area image.Rectangle
	}
	// Orient mirrors, and rotates by multiples of 90 degrees.
	Orient struct {
		step
		Orientation
	}
	// Rotate turns clockwise by any angle, about the centre of a canvas of Size.
	Rotate struct {
		step
		Degrees    float64
		Size       image.Point
		Background color.NRGBA
	}
	// Pad puts the picture at Offset on a canvas of Size. Mode is background,
	// copy, repeat or mirror.
	Pad struct {
		step
		Offset, Size image.Point
		Mode         string
		Background   color.NRGBA
	}
	// Flatten composites the picture over a colour and removes its alpha.
	Flatten struct {
		step
		Background color.NRGBA
	}
	// Greyscale keeps the luminance.
	Greyscale struct{ step }
	// Blur is a Gaussian blur. Its kernel ends where the weight falls below MinAmplitude.
	Blur struct {
		step
		Sigma, MinAmplitude float64
		Precision           string
	}
	// Convolve applies a kernel of rows, divides by Scale and adds Offset.
	Convolve struct {
		step
		Kernel        [][]float64
		Scale, Offset float64
	}
	// Sharpen is an unsharp mask on lightness, which runs from 0 to 100. A pixel's
	// difference from the blurred picture is multiplied by M1 up to the threshold
	// X1, and by M2 beyond it. The result brightens the pixel by at most Y2, or
	// darkens it by at most Y3.
	Sharpen struct {
		step
		Sigma, M1, M2, X1, Y2, Y3 float64
	}
	// Negate inverts the colours. If Alpha is set, it inverts the alpha channel too.
	Negate struct {
		step
		Alpha bool
	}
)

// Steps that only libvips supports. They mean the same as in the sharp library.
type (
	// SmartCrop keeps the part with the most "entropy" or "attention".
	SmartCrop struct {
		step
		Size     image.Point
		Strategy string
	}
	// Gamma raises each colour to the power of 1/Exponent.
	Gamma struct {
		step
		Exponent float64
	}
	// Median replaces each pixel with the median of the Size × Size square around it.
	Median struct {
		step
		Size int
	}
	// Threshold makes values of Level or more white, and the others black.
	Threshold struct {
		step
		Level int
		Grey  bool
	}
	// Recomb multiplies each pixel by a matrix of 3x3 or 4x4.
	Recomb struct {
		step
		Matrix [][]float64
	}
	// Modulate multiplies brightness and saturation, and adds to hue and lightness.
	Modulate struct {
		step
		Brightness, Saturation, Hue, Lightness float64
	}
	// Linear computes A × value + B, with one number or one for each channel.
	Linear struct {
		step
		A, B []float64
	}
	// Normalise stretches the lightness between two percentiles.
	Normalise struct {
		step
		Lower, Upper float64
	}
	// CLAHE equalises the histogram in windows.
	CLAHE struct {
		step
		Width, Height, MaxSlope int
	}
	// BandBool combines the channels with "and", "or" or "eor".
	BandBool struct {
		step
		Operator string
	}
	// Tint keeps the lightness and takes the colour's chroma.
	Tint struct {
		step
		Colour color.NRGBA
	}
	// RemoveAlpha drops the alpha channel.
	RemoveAlpha struct{ step }
	// EnsureAlpha adds an alpha channel of this opacity if there is none.
	EnsureAlpha struct {
		step
		Opacity float64
	}
	// ToColourspace converts to the output's colour space.
	ToColourspace struct {
		step
		Space string
	}
	// ExtractChannel keeps one channel, as grey. Channel 3 is alpha.
	ExtractChannel struct {
		step
		Channel int
	}
)
