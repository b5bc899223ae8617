package heif

import (
	"image"
	"math"
	"slices"
)

// Transform is a crop, or else an optional left-to-right mirror followed by
// clockwise quarter turns.
type Transform struct {
	Mirror   bool
	Quarters int
	// aperture is the data of a "clap" property.
	aperture []byte
}

// takeTransforms removes the properties that crop, turn or mirror the item, and returns them.
func (i *Item) takeTransforms() (transforms []Transform) {
	i.properties = slices.DeleteFunc(i.properties, func(p property) bool {
		value := int((&fields{data: p.data}).number(1))
		switch p.name {
		case "clap":
			transforms = append(transforms, Transform{aperture: p.data})
		case "irot":
			// The file counts anticlockwise.
			transforms = append(transforms, Transform{Quarters: (4 - value&3) % 4})
		case "imir":
			// 0 exchanges top and bottom, and 1 left and right.
			transforms = append(transforms, Transform{Mirror: true, Quarters: 2 - 2*(value&1)})
		default:
			return false
		}
		return true
	})
	return transforms
}

// Crop returns the area that the transform keeps of a picture of this size. A
// crop that makes no sense keeps everything.
func (t Transform) Crop(size image.Point) image.Rectangle {
	whole := image.Rectangle{Max: size}
	aperture := fields{data: t.aperture}
	var values [4]float64
	for n := range values {
		numerator, denominator := int32(aperture.number(4)), aperture.number(4)
		if denominator == 0 {
			return whole
		}
		values[n] = float64(numerator) / float64(denominator)
	}
	// The offsets are those of the area's centre from the picture's centre.
	place := func(length, offset float64, within int) (start, end int) {
		kept := min(int(math.Round(length)), within)
		start = max(0, min(int(math.Floor(offset+float64(within-kept)/2)), within-kept))
		return start, start + kept
	}
	var area image.Rectangle
	area.Min.X, area.Max.X = place(values[0], values[2], size.X)
	area.Min.Y, area.Max.Y = place(values[1], values[3], size.Y)
	if area.Empty() {
		return whole
	}
	return area
}
