package cicp

// Vector is three channels of a pixel.
type Vector [3]float64

// Matrix is a linear map between vectors, row by row.
type Matrix [3]Vector

type chromaticity struct{ x, y float64 }

type gamut struct{ red, green, blue, white chromaticity }

var (
	d65         = chromaticity{0.3127, 0.3290}
	illuminantC = chromaticity{0.310, 0.316}

	bt709  = gamut{chromaticity{0.640, 0.330}, chromaticity{0.300, 0.600}, chromaticity{0.150, 0.060}, d65}
	smpteC = gamut{chromaticity{0.630, 0.340}, chromaticity{0.310, 0.595}, chromaticity{0.155, 0.070}, d65}

	// gamuts holds the primaries that differ from sRGB's.
	gamuts = map[int]gamut{
		4:  {chromaticity{0.670, 0.330}, chromaticity{0.210, 0.710}, chromaticity{0.140, 0.080}, illuminantC}, // BT.470 M
		5:  {chromaticity{0.640, 0.330}, chromaticity{0.290, 0.600}, chromaticity{0.150, 0.060}, d65},         // BT.601, 625 lines
		6:  smpteC,
		7:  smpteC,
		8:  {chromaticity{0.681, 0.319}, chromaticity{0.243, 0.692}, chromaticity{0.145, 0.049}, illuminantC},                // film
		9:  {chromaticity{0.708, 0.292}, chromaticity{0.170, 0.797}, chromaticity{0.131, 0.046}, d65},                        // BT.2020
		11: {chromaticity{0.680, 0.320}, chromaticity{0.265, 0.690}, chromaticity{0.150, 0.060}, chromaticity{0.314, 0.351}}, // DCI-P3
		12: {chromaticity{0.680, 0.320}, chromaticity{0.265, 0.690}, chromaticity{0.150, 0.060}, d65},                        // Display P3
		22: {chromaticity{0.630, 0.340}, chromaticity{0.295, 0.605}, chromaticity{0.155, 0.077}, d65},                        // EBU 3213
	}

	// bradford converts XYZ to the cone responses in which one white is adapted to another.
	bradford = Matrix{{0.8951, 0.2664, -0.1614}, {-0.7502, 1.7135, 0.0367}, {0.0389, -0.0685, 1.0296}}
)

func (c Colour) gamut() gamut {
	if known, found := gamuts[c.Primaries]; found {
		return known
	}
	return bt709
}

// ToSRGB returns the matrix that converts light to sRGB's primaries, keeping white white.
func (c Colour) ToSRGB() Matrix {
	from := c.gamut()
	source, target := bradford.Apply(from.white.xyz()), bradford.Apply(d65.xyz())
	adapt := bradford.inverse().times(diagonal(Vector{target[0] / source[0], target[1] / source[1], target[2] / source[2]})).times(bradford)
	return bt709.toXYZ().inverse().times(adapt).times(from.toXYZ())
}

// Luminance returns each channel's share of luminance.
func (c Colour) Luminance() Vector { return c.gamut().toXYZ()[1] }

func (c chromaticity) xyz() Vector { return Vector{c.x / c.y, 1, (1 - c.x - c.y) / c.y} }

func (g gamut) toXYZ() Matrix {
	primaries := Matrix{g.red.xyz(), g.green.xyz(), g.blue.xyz()}.transposed()
	return primaries.times(diagonal(primaries.inverse().Apply(g.white.xyz())))
}

// Dot returns the sum of the channels' products.
func (v Vector) Dot(w Vector) float64 { return v[0]*w[0] + v[1]*w[1] + v[2]*w[2] }

func (v Vector) scaled(by float64) Vector { return Vector{v[0] * by, v[1] * by, v[2] * by} }

func (v Vector) cross(w Vector) Vector {
	return Vector{v[1]*w[2] - v[2]*w[1], v[2]*w[0] - v[0]*w[2], v[0]*w[1] - v[1]*w[0]}
}

// Apply maps a vector.
func (m Matrix) Apply(v Vector) Vector { return Vector{m[0].Dot(v), m[1].Dot(v), m[2].Dot(v)} }

func diagonal(v Vector) Matrix { return Matrix{{0: v[0]}, {1: v[1]}, {2: v[2]}} }

func (m Matrix) transposed() Matrix {
	return Matrix{{m[0][0], m[1][0], m[2][0]}, {m[0][1], m[1][1], m[2][1]}, {m[0][2], m[1][2], m[2][2]}}
}

func (m Matrix) times(n Matrix) Matrix {
	columns := n.transposed()
	return Matrix{columns.Apply(m[0]), columns.Apply(m[1]), columns.Apply(m[2])}
}

func (m Matrix) inverse() Matrix {
	scale := 1 / m[0].Dot(m[1].cross(m[2]))
	return Matrix{m[1].cross(m[2]).scaled(scale), m[2].cross(m[0]).scaled(scale), m[0].cross(m[1]).scaled(scale)}.transposed()
}
