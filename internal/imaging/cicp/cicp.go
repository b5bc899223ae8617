// Package cicp is the arithmetic for colour that is described by the code points of
// ITU-T H.273, as in the "nclx" property of HEIC and AVIF. Both engines use it, so
// that they give the same colours.
package cicp

import "math"

// Colour holds the code points. An unknown one is treated as sRGB's.
type Colour struct {
	Primaries, Transfer, Matrix int
	// Limited is set for video range, in which 8-bit black is 16 and white is 235.
	Limited bool
}

// SRGB is what a picture is assumed to be when it does not say.
var SRGB = Colour{Primaries: 1, Transfer: 13, Matrix: 6}

const (
	transferPQ  = 16
	transferHLG = 18

	// whiteNits is the brightness of paper white in an HDR picture (ITU-R BT.2408).
	whiteNits = 203
	// Peak is the light that tone mapping takes to sRGB's white: that of a 1,000-nit
	// display. Light is linear, and 1 is paper white.
	Peak = 1000.0 / whiteNits
	// knee is the light below which tone mapping changes nothing.
	knee = 0.6
)

// transfers convert a signal from 0 to 1 into light. The camera curves of BT.601,
// BT.709 and BT.2020 are absent: they do not describe a display, and are shown as sRGB.
var transfers = map[int]func(float64) float64{
	4:           func(v float64) float64 { return math.Pow(v, 2.2) },
	5:           func(v float64) float64 { return math.Pow(v, 2.8) },
	8:           func(v float64) float64 { return v },
	17:          func(v float64) float64 { return math.Pow(v, 2.6) * 52.37 / 48 },
	transferPQ:  pqLight,
	transferHLG: hlgSceneLight,
}

// pqLight is the curve of SMPTE ST 2084, with that standard's names.
func pqLight(signal float64) float64 {
	const m1, m2, c1, c2, c3 = 2610.0 / 16384, 2523.0 / 32, 3424.0 / 4096, 2413.0 / 128, 2392.0 / 128
	root := math.Pow(signal, 1/m2)
	return 10000.0 / whiteNits * math.Pow(max(root-c1, 0)/(c2-c3*root), 1/m1)
}

// hlgSceneLight is the inverse camera curve of ITU-R BT.2100, with that standard's names.
func hlgSceneLight(signal float64) float64 {
	const a, b, c = 0.17883277, 0.28466892, 0.55991073
	if signal <= 0.5 {
		return signal * signal / 3
	}
	return (math.Exp((signal-c)/a) + b) / 12
}

// IsSRGB reports whether RGB in this colour can be shown as it is.
func (c Colour) IsSRGB() bool {
	_, otherGamut := gamuts[c.Primaries]
	return !otherGamut && transfers[c.Transfer] == nil
}

// IsHDR reports whether light can exceed white, and so needs [ToneGain].
func (c Colour) IsHDR() bool { return c.Transfer == transferPQ || c.IsHLG() }

// IsHLG reports whether [Colour.Light] gives the light of the scene, which needs [HLGGain].
func (c Colour) IsHLG() bool { return c.Transfer == transferHLG }

// Light converts one channel's signal, from 0 to 1, into light.
func (c Colour) Light(signal float64) float64 {
	if transfer := transfers[c.Transfer]; transfer != nil {
		return transfer(signal)
	}
	if signal <= 0.04045 {
		return signal / 12.92
	}
	return math.Pow((signal+0.055)/1.055, 2.4)
}

// HLGGain returns the factor that turns the light of a scene into that of a
// display, from a pixel's luminance.
func HLGGain(luminance float64) float64 { return Peak * math.Pow(luminance, 0.2) }

// ToneGain returns the factor that brings an HDR pixel within sRGB's range, from the
// light of its brightest channel. One factor for all channels keeps the hue.
func ToneGain(brightest float64) float64 {
	if brightest <= knee {
		return 1
	}
	// Above the knee this is Reinhard's curve, stretched to reach white at the peak.
	const top = (Peak - knee) / (1 - knee)
	x := min((brightest-knee)/(1-knee), top)
	return (knee + (1-knee)*x*(1+x/(top*top))/(1+x)) / brightest
}

// SRGBLevel converts light from 0 to 1 into a whole sRGB level from 0 to 255.
func SRGBLevel(light float64) float64 {
	if light <= 0.0031308 {
		return math.Round(255 * 12.92 * light)
	}
	return math.Round(255 * (1.055*math.Pow(light, 1/2.4) - 0.055))
}

// Table samples a curve at count evenly spaced points from 0 to 1.
func Table(count int, curve func(float64) float64) []float64 {
	table := make([]float64, count)
	for i := range table {
		table[i] = curve(float64(i) / float64(count-1))
	}
	return table
}
