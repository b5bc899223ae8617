package builtin

import (
	"encoding/binary"
	"image"
	"math"
	"sync"
)

// srgbCurve converts between sRGB's levels and linear light.
type srgbCurve struct {
	light  [256]float32
	levels [4096]uint8
}

var srgbTables = sync.OnceValue(func() *srgbCurve {
	curve := &srgbCurve{}
	for i := range curve.light {
		curve.light[i] = float32(parametric(float64(i)/255, 2.4, 1/1.055, 0.055/1.055, 1/12.92, 0.04045, 0, 0))
	}
	for i := range curve.levels {
		light := float64(i) / float64(len(curve.levels)-1)
		curve.levels[i] = clampByte(float32(255 * 12.92 * light))
		if light > 0.0031308 {
			curve.levels[i] = clampByte(float32(255 * (1.055*math.Pow(light, 1/2.4) - 0.055)))
		}
	}
	return curve
})

func (c *srgbCurve) encode(light float32) uint8 {
	if light > 0 {
		return c.levels[int(min(light, 1)*float32(len(c.levels)-1)+0.5)]
	}
	return 0
}

// fromXYZ converts to sRGB from the ICC connection space: XYZ with a D50 white point.
func (c *srgbCurve) fromXYZ(x, y, z float32) (r, g, b uint8) {
	return c.encode(3.1339*x - 1.6169*y - 0.4906*z), c.encode(-0.9788*x + 1.9161*y + 0.0335*z), c.encode(0.0719*x - 0.2290*y + 1.4052*z)
}

// profile is ICC data that reads as zero beyond its end.
type profile []byte

func (p profile) from(offset int) profile { return p[min(offset, len(p)):] }

func (p profile) is(signature string) bool { return len(p) >= 4 && string(p[:4]) == signature }

func (p profile) number(offset, size int) int {
	var digits [4]byte
	copy(digits[4-size:], p.from(offset))
	return int(binary.BigEndian.Uint32(digits[:]))
}

func (p profile) fixed(offset int) float64 { return float64(int32(p.number(offset, 4))) / 65536 }

func (p profile) tag(name string) profile {
	for i := range min(p.number(128, 4), 1000) {
		if entry := p.from(132 + 12*i); entry.is(name) {
			return p.from(entry.number(4, 4))
		}
	}
	return nil
}

// colourTransform returns a function that converts a picture to sRGB. It supports
// grey profiles, and RGB profiles made of primaries and tone curves, such as
// Display P3 and Adobe RGB. For any other profile the function does nothing.
func colourTransform(data profile) func(*image.RGBA) {
	srgb := srgbTables()
	if grey := data.tag("kTRC"); grey != nil {
		light := grey.toneCurve()
		return func(picture *image.RGBA) {
			recolour(picture, func(r, g, b uint8) (uint8, uint8, uint8) {
				return srgb.encode(light[r]), srgb.encode(light[g]), srgb.encode(light[b])
			})
		}
	}
	// share[channel][level] is what that channel adds to X, Y and Z.
	var share [3][256][3]float32
	for channel, name := range []string{"r", "g", "b"} {
		primary, curve := data.tag(name+"XYZ"), data.tag(name+"TRC")
		if primary == nil || curve == nil {
			return func(*image.RGBA) {}
		}
		for i, light := range curve.toneCurve() {
			for axis := range 3 {
				share[channel][i][axis] = light * float32(primary.fixed(8+4*axis))
			}
		}
	}
	return func(picture *image.RGBA) {
		recolour(picture, func(red, green, blue uint8) (uint8, uint8, uint8) {
			r, g, b := &share[0][red], &share[1][green], &share[2][blue]
			return srgb.fromXYZ(r[0]+g[0]+b[0], r[1]+g[1]+b[1], r[2]+g[2]+b[2])
		})
	}
}

// toneCurve returns the linear light of each level, from a "curv" or "para" tag.
func (p profile) toneCurve() (light [256]float32) {
	count, n := p.number(8, 4), func(i int) float64 { return p.fixed(12 + 4*i) }
	for i := range light {
		x := float64(i) / 255
		switch kind := p.number(8, 2); {
		case p.is("curv") && count == 1:
			x = math.Pow(x, float64(p.number(12, 2))/256)
		case p.is("curv") && count > 1:
			x = float64(p.from(12).interpolate(float32(x), count, 2))
		case !p.is("para"):
		case kind == 0:
			x = math.Pow(x, n(0))
		case kind == 1:
			x = parametric(x, n(0), n(1), n(2), 0, -n(2)/n(1), 0, 0)
		case kind == 2:
			x = parametric(x, n(0), n(1), n(2), 0, -n(2)/n(1), n(3), n(3))
		case kind == 3:
			x = parametric(x, n(0), n(1), n(2), n(3), n(4), 0, 0)
		default:
			x = parametric(x, n(0), n(1), n(2), n(3), n(4), n(5), n(6))
		}
		light[i] = float32(x)
	}
	return light
}

// parametric evaluates the ICC specification's most general parametric curve. The
// parameters are named as in the specification.
func parametric(x, g, a, b, c, d, e, f float64) float64 {
	if x < d {
		return c*x + f
	}
	return math.Pow(a*x+b, g) + e
}

// interpolate reads a table of count numbers, each of size bytes, at x from 0 to 1.
func (p profile) interpolate(x float32, count, size int) float32 {
	position := x * float32(count-1)
	at := max(0, min(int(position), count-2))
	low, high := float32(p.number(at*size, size)), float32(p.number((at+1)*size, size))
	return (low + (high-low)*(position-float32(at))) / float32(int(1)<<(8*size)-1)
}
