package imaging

import (
	"image"
	"image/color"
)

// Step is one operation of a plan. Its type is one of those in this file.
//
// Scale, Crop and Orient take pixels as they were loaded. Every other step comes
// after ToSRGB, and so gets 8-bit sRGB with or without alpha.
type Step interface{ isStep() }

type step struct{}

func (step) isStep() {}

// Steps that every engine has.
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
	// Orient mirrors and turns by quarters.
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
	// Flatten lays the picture on a colour and drops its alpha.
	Flatten struct {
		step
		Background color.NRGBA
	}
	// Greyscale keeps the luminance.
	Greyscale struct{ step }
	// Blur is Gaussian, cut off where it falls below MinAmplitude.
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
	// Sharpen adds back the detail of the lightness, on a scale of 100: M1 times
	// where it is below X1 and M2 times above, and at most Y2 up and Y3 down.
	Sharpen struct {
		step
		Sigma, M1, M2, X1, Y2, Y3 float64
	}
	// Negate inverts the colours, and with Alpha the alpha too.
	Negate struct {
		step
		Alpha bool
	}
)

// Steps that only libvips has. Their meanings are those of the sharp library.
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
	// Median takes the middle value of each square of Size.
	Median struct {
		step
		Size int
	}
	// Threshold makes values from Level up white, and others black.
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
	// ToColourspace converts for output.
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
