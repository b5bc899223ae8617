package imaging

import (
	"bytes"
	"encoding/base64"
	"image"
	"image/color"
	"image/png"
	"math"
)

// ThumbHashRecipe returns how to render the picture that [ThumbHash] takes.
func ThumbHashRecipe() *Recipe {
	// ThumbHash keeps at most seven frequencies per axis, so 48 pixels are plenty.
	const side = 48
	return &Recipe{Preview: &Preview{}, Format: PNG, Resize: &Resize{Width: side, Height: side, Fit: "inside", Kernel: "linear"}}
}

// ThumbHash returns a small picture's placeholder in the ThumbHash format, as base64.
func ThumbHash(picture Picture) (string, error) {
	small, err := png.Decode(bytes.NewReader(picture.Data))
	if err != nil {
		return "", err
	}
	return base64.StdEncoding.EncodeToString(thumbHash(small)), nil
}

// channel holds one plane of a picture and, after transform, its discrete cosine
// transform (DCT). dc is the constant term.
type channel struct {
	samples []float64
	dc      float64
	// ac holds the other terms, and scale is the largest of their absolute values.
	ac    []float64
	scale float64
}

// transform computes the DCT. Of the lowest across × down frequencies, it keeps
// only the triangle nearest to the constant term.
func (c *channel) transform(size image.Point, across, down int) {
	for fy := range down {
		for fx := 0; fx*down < across*(down-fy); fx++ {
			var term float64
			for i, sample := range c.samples {
				x, y := float64(i%size.X)+0.5, float64(i/size.X)+0.5
				term += sample * math.Cos(math.Pi*float64(fx)*x/float64(size.X)) * math.Cos(math.Pi*float64(fy)*y/float64(size.Y))
			}
			term /= float64(len(c.samples))
			if fx+fy == 0 {
				c.dc = term
			} else {
				c.ac, c.scale = append(c.ac, term), max(c.scale, math.Abs(term))
			}
		}
	}
}

// splitChannels composites the picture over its own mean colour. It returns
// ThumbHash's channels: lightness, yellow-blue, red-green and alpha.
func splitChannels(picture image.Image) (l, p, q, a *channel, isOpaque bool) {
	var pixels [][4]float64
	var sum [4]float64
	for y := range picture.Bounds().Dy() {
		for x := range picture.Bounds().Dx() {
			c := color.NRGBAModel.Convert(picture.At(x, y)).(color.NRGBA)
			alpha := float64(c.A) / 255
			pixel := [4]float64{float64(c.R) / 255 * alpha, float64(c.G) / 255 * alpha, float64(c.B) / 255 * alpha, alpha}
			pixels = append(pixels, pixel)
			for i := range sum {
				sum[i] += pixel[i]
			}
		}
	}
	l, p, q, a = &channel{}, &channel{}, &channel{}, &channel{}
	for _, pixel := range pixels {
		behind := (1 - pixel[3]) / max(sum[3], math.SmallestNonzeroFloat32)
		r, g, b := pixel[0]+behind*sum[0], pixel[1]+behind*sum[1], pixel[2]+behind*sum[2]
		l.samples, p.samples = append(l.samples, (r+g+b)/3), append(p.samples, (r+g)/2-b)
		q.samples, a.samples = append(q.samples, r-g), append(a.samples, pixel[3])
	}
	return l, p, q, a, sum[3] == float64(len(pixels))
}

func thumbHash(picture image.Image) []byte {
	size := picture.Bounds().Size()
	l, p, q, a, isOpaque := splitChannels(picture)
	channels, detail := []*channel{l, p, q}, 7.0
	if !isOpaque {
		channels, detail = append(channels, a), 5
		a.transform(size, 5, 5)
	}
	longest := float64(max(size.X, size.Y))
	terms := roundedSize(detail*float64(size.X)/longest, detail*float64(size.Y)/longest)
	l.transform(size, max(3, terms.X), max(3, terms.Y))
	p.transform(size, 3, 3)
	q.transform(size, 3, 3)

	var out bitWriter
	out.fraction(l.dc, 6)
	out.fraction((1+p.dc)/2, 6)
	out.fraction((1+q.dc)/2, 6)
	out.fraction(l.scale, 5)
	out.flag(!isOpaque)
	out.number(min(terms.X, terms.Y), 3)
	out.fraction(p.scale, 6)
	out.fraction(q.scale, 6)
	out.flag(size.X > size.Y)
	if !isOpaque {
		out.fraction(a.dc, 4)
		out.fraction(a.scale, 4)
	}
	for _, c := range channels {
		for _, term := range c.ac {
			out.fraction((1+term/max(c.scale, math.SmallestNonzeroFloat32))/2, 4)
		}
	}
	return out.data
}

// bitWriter fills each byte from its lowest bit.
type bitWriter struct {
	data []byte
	used int
}

func (w *bitWriter) flag(set bool) {
	if w.used%8 == 0 {
		w.data = append(w.data, 0)
	}
	if set {
		w.data[w.used/8] |= 1 << (w.used % 8)
	}
	w.used++
}

func (w *bitWriter) number(value, bits int) {
	for bit := range bits {
		w.flag(value>>bit&1 == 1)
	}
}

func (w *bitWriter) fraction(value float64, bits int) {
	w.number(int(math.Round(min(value, 1)*float64(int(1)<<bits-1))), bits)
}
