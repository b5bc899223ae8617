package imaging

import (
	"encoding/hex"
	"encoding/json"
	"image/color"
	"math"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/image/colornames"
)

var (
	black = color.NRGBA{A: 255}

	colourFunction = regexp.MustCompile(`^(rgb|hsl)a?\(\s*([\d.]+%?)(?:deg)?[\s,]+([\d.]+%?)[\s,]+([\d.]+%?)(?:[\s,/]+([\d.]+%?))?\s*\)$`)
)

// parseColour reads a CSS colour, or an object with r, g, b and alpha.
func parseColour(written string) (color.NRGBA, bool) {
	written = strings.ToLower(strings.TrimSpace(written))
	if named, found := colornames.Map[written]; found || written == "transparent" {
		return color.NRGBA(named), true
	}
	if digits, isHex := strings.CutPrefix(written, "#"); isHex {
		return hexColour(digits)
	}
	if match := colourFunction.FindStringSubmatch(written); match != nil {
		return functionColour(match), true
	}
	object := struct{ R, G, B, Alpha float64 }{Alpha: 1}
	decoder := json.NewDecoder(strings.NewReader(written))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(&object)
	return colourFromFractions(object.R/255, object.G/255, object.B/255, object.Alpha), err == nil
}

func hexColour(digits string) (color.NRGBA, bool) {
	if len(digits) <= 4 {
		var doubled []rune
		for _, digit := range digits {
			doubled = append(doubled, digit, digit)
		}
		digits = string(doubled)
	}
	channels, err := hex.DecodeString(digits + "ff")
	if err != nil || len(channels) < 4 || len(channels) > 5 {
		return color.NRGBA{}, false
	}
	return color.NRGBA{channels[0], channels[1], channels[2], channels[3]}, true
}

func functionColour(match []string) color.NRGBA {
	fraction := func(written string, whole float64) float64 {
		digits, isPercent := strings.CutSuffix(written, "%")
		if isPercent {
			whole = 100
		}
		number, _ := strconv.ParseFloat(digits, 64)
		return number / whole
	}
	alpha := 1.0
	if match[5] != "" {
		alpha = fraction(match[5], 1)
	}
	if match[1] == "rgb" {
		return colourFromFractions(fraction(match[2], 255), fraction(match[3], 255), fraction(match[4], 255), alpha)
	}
	hue, saturation, lightness := fraction(match[2], 30), fraction(match[3], 100), fraction(match[4], 100)
	channel := func(n float64) float64 {
		k := math.Mod(n+hue, 12)
		return lightness - saturation*min(lightness, 1-lightness)*max(-1, min(k-3, 9-k, 1))
	}
	return colourFromFractions(channel(0), channel(8), channel(4), alpha)
}

func colourFromFractions(r, g, b, a float64) color.NRGBA {
	level := func(fraction float64) uint8 { return uint8(math.Round(255 * max(0, min(fraction, 1)))) }
	return color.NRGBA{level(r), level(g), level(b), level(a)}
}
