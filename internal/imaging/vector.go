package imaging

import (
	"image"
	"math"
	"slices"

	"filedock/internal/apierror"
)

const (
	maxSVGLength = 64 << 20
	// maxSVGSide bounds an SVG's nominal size. A drawing has no pixels to lose, so a
	// larger one is treated as this large instead of being refused.
	maxSVGSide = 4096
	// maxCanvasSide bounds the size at which an SVG is drawn.
	maxCanvasSide = 32_767
)

// defaultSVGSize is what browsers give a drawing that states no size.
var defaultSVGSize = image.Pt(300, 150)

// inspectSVG completes an SVG source, whose Size so far is the one it states, or zero.
func (s *Source) inspectSVG(maxDimension int) error {
	if s.Length > maxSVGLength {
		return apierror.IllegalTransformation.New("The SVG is past the limit of %d MiB.", maxSVGLength>>20)
	}
	if s.Stated = s.Size; s.Size.X == 0 {
		s.Size = defaultSVGSize
	}
	factor := min(1, float64(min(maxSVGSide, maxDimension))/float64(max(s.Size.X, s.Size.Y)))
	s.Size = roundedSize(float64(s.Size.X)*factor, float64(s.Size.Y)*factor)
	return nil
}

// drawAtFinalSize sets the plan's Canvas so that its Scale step has next to nothing
// left to do, and converts the steps before that one to the canvas's coordinates.
func (p *Plan) drawAtFinalSize(nominal image.Point) {
	p.Canvas = nominal
	scaleAt := slices.IndexFunc(p.Steps, func(step Step) bool { _, ok := step.(Scale); return ok })
	if scaleAt < 0 {
		return
	}
	from, to := nominal, SizeAfter(p.Steps[scaleAt], nominal)
	for _, step := range p.Steps[:scaleAt] {
		from = SizeAfter(step, from)
	}
	across, down := float64(to.X)/float64(from.X), float64(to.Y)/float64(from.Y)
	// If the two differ by more than rounding, the picture is being stretched. Draw it
	// in proportion, but not vastly larger than the result.
	if math.Abs(across-down) > 1/float64(from.X)+1/float64(from.Y) || scaleAt > 0 {
		across = min(max(across, down), 2*math.Sqrt(across*down))
		down = across
	}
	limit := maxCanvasSide / float64(max(nominal.X, nominal.Y))
	across, down = min(across, limit), min(down, limit)
	scaled := func(size image.Point) image.Point { return roundedSize(float64(size.X)*across, float64(size.Y)*down) }

	p.Canvas = scaled(nominal)
	size := p.Canvas
	for i, step := range p.Steps[:scaleAt] {
		switch step := step.(type) {
		case Crop:
			corner := image.Pt(min(int(float64(step.Area.Min.X)*across), size.X-1), min(int(float64(step.Area.Min.Y)*down), size.Y-1))
			p.Steps[i] = Crop{Area: image.Rectangle{corner, corner.Add(scaled(step.Area.Size()))}.Intersect(image.Rectangle{Max: size})}
		case Rotate:
			step.Size = scaled(step.Size)
			p.Steps[i] = step
		}
		size = SizeAfter(p.Steps[i], size)
	}
}
