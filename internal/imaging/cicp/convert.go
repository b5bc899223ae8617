package cicp

// TableSize is enough entries for a table of a curve to lose nothing that shows in 8 bits.
const TableSize = 1 << 14

// Converter returns a function that converts RGB signals, from 0 to 1, into sRGB levels.
func (c Colour) Converter() func(signal Vector) [3]uint8 {
	if c.IsSRGB() {
		return func(signal Vector) [3]uint8 {
			return [3]uint8{uint8(nearest(signal[0], 256)), uint8(nearest(signal[1], 256)), uint8(nearest(signal[2], 256))}
		}
	}
	lights, levels, hlgGains := Table(TableSize, c.Light), Table(TableSize, SRGBLevel), Table(TableSize, HLGGain)
	toSRGB, luminance := c.ToSRGB(), c.Luminance()
	at := func(table []float64, x float64) float64 { return table[nearest(x, TableSize)] }
	return func(signal Vector) [3]uint8 {
		light := Vector{at(lights, signal[0]), at(lights, signal[1]), at(lights, signal[2])}
		if c.IsHLG() {
			light = light.scaled(at(hlgGains, luminance.Dot(light)))
		}
		light = toSRGB.Apply(light)
		if c.IsHDR() {
			light = light.scaled(ToneGain(max(light[0], light[1], light[2])))
		}
		return [3]uint8{uint8(at(levels, light[0])), uint8(at(levels, light[1])), uint8(at(levels, light[2]))}
	}
}

// nearest returns the closest to x of count evenly spaced points from 0 to 1.
func nearest(x float64, count int) int { return max(0, min(int(x*float64(count-1)+0.5), count-1)) }

const (
	// MatrixIdentity means that the planes hold green, blue and red, not YCbCr.
	MatrixIdentity      = 0
	matrixYCgCo         = 8
	matrixFromPrimaries = 12
)

// lumaWeights holds the shares of red and blue in luma, where they are not BT.601's.
var lumaWeights = map[int][2]float64{1: {0.2126, 0.0722}, 4: {0.30, 0.11}, 7: {0.212, 0.087}, 9: {0.2627, 0.0593}, 10: {0.2627, 0.0593}}

// FromYCbCr returns a function that converts samples on a scale of 0 to 255 into RGB signals.
func (c Colour) FromYCbCr() func(y, cb, cr float64) Vector {
	black, lumaRange, grey, chromaRange := 0.0, 255.0, 128.0, 255.0
	if c.Limited {
		black, lumaRange, chromaRange = 16, 219, 224
	}
	if c.Matrix == MatrixIdentity {
		grey, chromaRange = black, lumaRange
	}
	toRGB := c.rgbMatrix().times(diagonal(Vector{1 / lumaRange, 1 / chromaRange, 1 / chromaRange}))
	return func(y, cb, cr float64) Vector {
		return toRGB.Apply(Vector{y - black, cb - grey, cr - grey})
	}
}

func (c Colour) rgbMatrix() Matrix {
	red, blue := 0.299, 0.114
	switch weights, known := lumaWeights[c.Matrix]; {
	case known:
		red, blue = weights[0], weights[1]
	case c.Matrix == MatrixIdentity:
		return Matrix{{0, 0, 1}, {1, 0, 0}, {0, 1, 0}}
	case c.Matrix == matrixYCgCo:
		return Matrix{{1, -1, 1}, {1, 1, 0}, {1, -1, -1}}
	case c.Matrix == matrixFromPrimaries:
		red, blue = c.Luminance()[0], c.Luminance()[2]
	}
	green := 1 - red - blue
	return Matrix{{1, 0, 2 * (1 - red)}, {1, -2 * blue * (1 - blue) / green, -2 * red * (1 - red) / green}, {1, 2 * (1 - blue), 0}}
}

// IsJPEGYCbCr reports whether the matrix and range are those of JPEG: BT.601's, in full range.
func (c Colour) IsJPEGYCbCr() bool { return !c.Limited && c.rgbMatrix() == SRGB.rgbMatrix() }
