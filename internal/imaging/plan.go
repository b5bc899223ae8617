package imaging

import (
	"image"
	"math"

	"filedock/internal/apierror"
)

// Plan is all that an engine needs besides the source.
type Plan struct {
	// Shrink is the most by which the loader may shrink the picture. It is above
	// 1 only if the first step is Scale.
	Shrink float64
	// Frames is how many of the source's frames to keep.
	Frames int
	// Steps run on each frame.
	Steps  []Step
	Output Output

	// size is the result's, and largest is the most pixels that a step makes.
	size    image.Point
	largest int
}

// planner tracks the picture as the client sees it. Turning is put off for as
// long as it can be, since it is cheapest on the smallest picture and cannot be
// streamed.
type planner struct {
	Plan
	recipe  *Recipe
	pending Orientation
	inSRGB  bool
	// focus is the focal point as a pixel of the picture so far, if there is one.
	focus image.Rectangle
	err   error
}

// plan works the recipe out for a source, of which only the area trimmed is kept.
func (r *Recipe) plan(source *Source, trimmed image.Rectangle) (Plan, error) {
	p := &planner{Plan: Plan{Shrink: 1, Frames: 1, Output: r.output(source), size: source.Size}, recipe: r}
	if p.Output.Format.Animates() {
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
	p.frame(box)
	if !r.RotatesFirst {
		p.rotate()
	}
	p.extract(r.After)
	p.extend()
	p.filters(lateFilters)
	p.settle()
	p.grew()
	return p.Plan, p.err
}

// settle does what has been put off, before a step that needs it done.
func (p *planner) settle() {
	if !p.inSRGB {
		p.Steps, p.inSRGB = append(p.Steps, ToSRGB{}), true
		for _, name := range earlyColours {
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
	p.settle()
	p.Steps = append(p.Steps, step)
}

func (p *planner) grew() { p.largest = max(p.largest, p.size.X*p.size.Y) }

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

// mirrorAndTurn mirrors first, whichever was named first, as sharp does.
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

// rotate handles the angles that are no right ones.
func (p *planner) rotate() {
	r := p.recipe
	if math.Mod(r.Degrees, 90) == 0 {
		return
	}
	sin, cos := math.Sincos(r.Degrees * math.Pi / 180)
	sin, cos = math.Abs(sin), math.Abs(cos)
	width, height := float64(p.size.X), float64(p.size.Y)
	p.size, p.focus = rounded(width*cos+height*sin, width*sin+height*cos), image.Rectangle{}
	p.add(Rotate{Degrees: r.Degrees, Size: p.size, Background: r.Corners})
	p.grew()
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

// rounded is capped far above any limit, so that products cannot overflow.
func rounded(width, height float64) image.Point {
	side := func(length float64) int { return int(max(1, min(math.Round(length), 1<<30))) }
	return image.Pt(side(width), side(height))
}
