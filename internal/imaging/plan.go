package imaging

import (
	"image"
	"math"

	"filedock/internal/apierror"
)

// Plan is all that an engine needs besides the source.
type Plan struct {
	// Shrink is the largest factor by which the loader may downscale the picture. It
	// is above 1 only if the first step is Scale.
	Shrink float64
	// Canvas is the size at which to draw an SVG.
	Canvas image.Point
	// Frames is how many of the source's frames to keep.
	Frames int
	// Steps run on each frame.
	Steps  []Step
	Output Output

	// size is the size of the result. largest is the highest pixel count that any
	// step produces.
	size    image.Point
	largest int
}

// planner builds a plan. Its size and focus describe the picture as the client
// would see it, with the pending orientation already applied. The Orient step
// itself is deferred for as long as possible, since it is cheapest on the smallest
// picture and cannot be streamed.
type planner struct {
	Plan
	recipe  *Recipe
	pending Orientation
	inSRGB  bool
	// focus is the focal point, as a 1×1 rectangle in the picture's current
	// coordinates. It is empty if there is no focal point.
	focus image.Rectangle
	err   error
}

// plan builds the plan for a source. trimmed is the area of the source to keep.
func (r *Recipe) plan(source *Source, trimmed image.Rectangle) (Plan, error) {
	p := &planner{Plan: Plan{Shrink: 1, Frames: 1, Output: r.output(source), size: source.Size}, recipe: r}
	if p.Output.Format.Animates() || p.Output.Format == PNG && source.APNG {
		p.Frames = source.Frames
	}
	if r.Focus != nil {
		p.focus = source.Orientation.inverse().apply(image.Rectangle{*r.Focus, r.Focus.Add(image.Pt(1, 1))}, source.Orientation.Size(source.Size))
	}
	p.crop(trimmed)
	p.turn(source.Orientation)
	if r.RotatesFirst {
		p.mirrorAndTurn()
		p.rotate()
	}
	p.extract(r.Before)
	p.filters(earlyFilters)
	box := p.resize()
	if !r.RotatesFirst {
		p.mirrorAndTurn()
	}
	p.fitToBox(box)
	if !r.RotatesFirst {
		p.rotate()
	}
	p.extract(r.After)
	p.extend()
	p.filters(lateFilters)
	p.flushDeferred()
	p.updateLargest()
	if source.Format == SVG {
		p.drawAtFinalSize(source.Size)
	}
	return p.Plan, p.err
}

// SizeAfter returns the size that a step gives a picture of this size.
func SizeAfter(step Step, size image.Point) image.Point {
	switch step := step.(type) {
	case Scale:
		return step.Size
	case Crop:
		return step.Area.Size()
	case SmartCrop:
		return step.Size
	case Orient:
		return step.Size(size)
	case Rotate:
		return step.Size
	case Pad:
		return step.Size
	}
	return size
}

// Pixels returns the area of a picture, in a type that estimates cannot overflow.
func Pixels(size image.Point) float64 { return float64(size.X) * float64(size.Y) }

// flushDeferred appends the deferred steps: the conversion to sRGB, the
// colourFilters and the pending orientation. Call it before a step that depends on
// them.
func (p *planner) flushDeferred() {
	if !p.inSRGB {
		p.Steps, p.inSRGB = append(p.Steps, ToSRGB{}), true
		for _, name := range colourFilters {
			if step := p.recipe.Filters[name]; step != nil {
				p.Steps = append(p.Steps, step)
			}
		}
	}
	if p.pending != (Orientation{}) {
		p.Steps, p.pending = append(p.Steps, Orient{Orientation: p.pending}), Orientation{}
	}
}

func (p *planner) add(step Step) {
	p.flushDeferred()
	p.Steps = append(p.Steps, step)
}

func (p *planner) updateLargest() { p.largest = max(p.largest, p.size.X*p.size.Y) }

func (p *planner) filters(names []string) {
	for _, name := range names {
		if step := p.recipe.Filters[name]; step != nil {
			p.add(step)
		}
	}
}

func (p *planner) turn(by Orientation) {
	p.focus = by.apply(p.focus, p.size)
	p.pending, p.size = p.pending.then(by), by.Size(p.size)
}

func (p *planner) crop(area image.Rectangle) {
	if area.Size() != p.size {
		p.Steps = append(p.Steps, Crop{Area: p.pending.inverse().apply(area, p.size)})
		p.size, p.focus = area.Size(), p.focus.Sub(area.Min)
	}
}

func (p *planner) extract(area *image.Rectangle) {
	if area == nil {
		return
	}
	if !area.In(image.Rectangle{Max: p.size}) {
		p.err = apierror.IllegalTransformation.New("The area to extract reaches outside the picture, which is %d×%d at that step.", p.size.X, p.size.Y)
		return
	}
	p.crop(*area)
}

// mirrorAndTurn applies flip, flop and rotation by a multiple of 90 degrees. As in
// sharp, mirroring comes first, whatever the order in the request.
func (p *planner) mirrorAndTurn() {
	r := p.recipe
	if r.Flip {
		p.turn(flipped)
	}
	if r.Flop {
		p.turn(flopped)
	}
	if math.Mod(r.Degrees, 90) == 0 {
		p.turn(Orientation{Quarters: int(r.Degrees / 90)})
	}
}

// rotate handles angles that are not multiples of 90 degrees.
func (p *planner) rotate() {
	r := p.recipe
	if math.Mod(r.Degrees, 90) == 0 {
		return
	}
	sin, cos := math.Sincos(r.Degrees * math.Pi / 180)
	sin, cos = math.Abs(sin), math.Abs(cos)
	width, height := float64(p.size.X), float64(p.size.Y)
	p.size, p.focus = roundedSize(width*cos+height*sin, width*sin+height*cos), image.Rectangle{}
	p.add(Rotate{Degrees: r.Degrees, Size: p.size, Background: r.Corners})
	p.updateLargest()
}

func (p *planner) extend() {
	if e := p.recipe.Extend; e != nil {
		p.pad(Pad{Offset: image.Pt(e.Left, e.Top), Size: p.size.Add(image.Pt(e.Left+e.Right, e.Top+e.Bottom)), Mode: e.Mode, Background: e.Background})
	}
}

func (p *planner) pad(step Pad) {
	if step.Size != p.size {
		p.add(step)
		p.size = step.Size
	}
}

// roundedSize rounds each side to whole pixels, from 1 to 2^30. That cap is far
// above any limit, and keeps width × height from overflowing.
func roundedSize(width, height float64) image.Point {
	side := func(length float64) int { return int(max(1, min(math.Round(length), 1<<30))) }
	return image.Pt(side(width), side(height))
}
