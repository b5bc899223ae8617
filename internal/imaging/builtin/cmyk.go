package builtin

import (
	"image"
	"slices"
)

// inkTable is a CMYK profile's lookup table from CMYK to Lab. It has an input
// curve for each ink, a four-dimensional grid, and an output curve for each of L,
// a and b.
type inkTable struct {
	// inks[ink][level] is a position on the grid.
	inks    [4][256]float32
	side    int
	grid    [][3]float32
	results [3][1024]float32
}

// readInkTable returns nil unless the profile has a version 2 table, which is
// what the common press profiles use.
func readInkTable(data profile) *inkTable {
	tag := data.tag("A2B0")
	t := &inkTable{side: tag.number(10, 1)}
	// In a 16-bit table, the maximum Lab value is encoded as 0xFF00, not 0xFFFF.
	size, inputs, outputs, tables, top := 2, tag.number(48, 2), tag.number(50, 2), tag.from(52), float32(65535.0/65280)
	if tag.is("mft1") {
		size, inputs, outputs, tables, top = 1, 256, 256, tag.from(48), 1
	} else if !tag.is("mft2") {
		return nil
	}
	points := t.side * t.side * t.side * t.side
	if tag.number(8, 2) != 4<<8|3 || !data.from(20).is("Lab ") || t.side < 2 || len(tables) < size*(4*inputs+3*points+3*outputs) {
		return nil
	}
	for ink := range t.inks {
		for i := range t.inks[ink] {
			t.inks[ink][i] = tables.from(size*ink*inputs).interpolate(float32(i)/255, inputs, size) * float32(t.side-1)
		}
	}
	tables, t.grid = tables.from(size*4*inputs), make([][3]float32, points)
	for i := range 3 * points {
		t.grid[i/3][i%3] = float32(tables.number(size*i, size)) / float32(int(1)<<(8*size)-1)
	}
	for axis := range t.results {
		for i := range t.results[axis] {
			t.results[axis][i] = top * tables.from(size*(3*points+axis*outputs)).interpolate(float32(i)/1023, outputs, size)
		}
	}
	return t
}

// lab converts a CMYK pixel by simplex interpolation. It walks from one corner of
// the grid cell to the opposite one, taking the inks in order of decreasing
// fractional position. That reads five grid points instead of all sixteen.
func (t *inkTable) lab(pixel []uint8) (l, a, b float32) {
	type leg struct {
		remainder float32
		stride    int
	}
	var legs [4]leg
	at := 0
	for ink, stride := 3, 1; ink >= 0; ink, stride = ink-1, stride*t.side {
		position := t.inks[ink][pixel[ink]]
		cell := min(int(position), t.side-2)
		at, legs[ink] = at+cell*stride, leg{position - float32(cell), stride}
		for i := ink; i < 3 && legs[i].remainder < legs[i+1].remainder; i++ {
			legs[i], legs[i+1] = legs[i+1], legs[i]
		}
	}
	value := t.grid[at]
	for _, next := range legs {
		for axis := range value {
			value[axis] += next.remainder * (t.grid[at+next.stride][axis] - t.grid[at][axis])
		}
		at += next.stride
	}
	result := func(axis int) float32 { return t.results[axis][max(0, min(int(value[axis]*1023+0.5), 1023))] }
	return 100 * result(0), 255*result(1) - 128, 255*result(2) - 128
}

// fromCMYK converts the picture to sRGB in place. If the profile has no usable
// table, it returns the picture unchanged, and package image's simple formula
// converts it later.
func fromCMYK(picture *image.CMYK, data profile) image.Image {
	table, srgb := readInkTable(data), srgbTables()
	if table == nil {
		return picture
	}
	light := func(f float32) float32 {
		if f < 6.0/29 {
			return 108.0 / 841 * (f - 4.0/29)
		}
		return f * f * f
	}
	for pixel := range slices.Chunk(picture.Pix, 4) {
		l, a, b := table.lab(pixel)
		y := (l + 16) / 116
		pixel[0], pixel[1], pixel[2] = srgb.fromXYZ(0.9642*light(y+a/500), light(y), 0.8249*light(y-b/200))
		pixel[3] = 255
	}
	return &image.RGBA{Pix: picture.Pix, Stride: picture.Stride, Rect: picture.Rect}
}
