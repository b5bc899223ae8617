package imaging

import (
	"cmp"
	"image"
	"strings"
)

// resize scales the picture, and returns the size that was asked for.
func (p *planner) resize() (box image.Point) {
	r := p.recipe.Resize
	if r == nil || r.Width == 0 && r.Height == 0 {
		return box
	}
	box = image.Pt(r.Width, r.Height)
	if r.FromQuery && r.WithoutEnlargement {
		box = image.Pt(min(box.X, p.size.X), min(box.Y, p.size.Y))
	}
	p.scale(r.scaledSize(p.size, box), r)
	return box
}

// fitToBox crops or pads the scaled picture to the requested size.
func (p *planner) fitToBox(box image.Point) {
	r := p.recipe.Resize
	if box.X == 0 || box.Y == 0 {
		return
	}
	switch kept := image.Pt(min(box.X, p.size.X), min(box.Y, p.size.Y)); {
	case r.Fit == "contain":
		canvas := image.Pt(max(box.X, p.size.X), max(box.Y, p.size.Y))
		p.pad(Pad{Offset: alignOffset(canvas.Sub(p.size), r.Position, 0), Size: canvas, Mode: "background", Background: r.Background})
	case r.Fit != "cover" || kept == p.size:
	case !p.focus.Empty():
		corner, room := p.focus.Min.Sub(kept.Div(2)), p.size.Sub(kept)
		corner = image.Pt(max(0, min(corner.X, room.X)), max(0, min(corner.Y, room.Y)))
		p.crop(image.Rectangle{corner, corner.Add(kept)})
	case r.Position == "entropy" || r.Position == "attention":
		p.add(SmartCrop{Size: kept, Strategy: r.Position})
		p.size = kept
	default:
		corner := alignOffset(p.size.Sub(kept), r.Position, 1)
		p.crop(image.Rectangle{corner, corner.Add(kept)})
	}
}

// scaledSize returns the size of the whole picture after scaling, before any crop
// or padding.
func (r *Resize) scaledSize(size, box image.Point) image.Point {
	across, down := float64(box.X)/float64(size.X), float64(box.Y)/float64(size.Y)
	switch {
	case r.Fit == "fill":
		across, down = cmp.Or(across, 1), cmp.Or(down, 1)
	case across == 0 || down == 0 || r.Fit == "cover" || r.Fit == "outside":
		across, down = max(across, down), max(across, down)
	default:
		across, down = min(across, down), min(across, down)
	}
	if r.WithoutEnlargement {
		across, down = min(across, 1), min(down, 1)
	}
	if r.WithoutReduction {
		across, down = max(across, 1), max(down, 1)
	}
	return roundedSize(float64(size.X)*across, float64(size.Y)*down)
}

func (p *planner) scale(size image.Point, r *Resize) {
	if size == p.size {
		return
	}
	if len(p.Steps) == 0 && !r.Exact && r.Kernel != "nearest" {
		p.Shrink = max(1, min(float64(p.size.X)/float64(size.X), float64(p.size.Y)/float64(size.Y)))
	}
	p.Steps = append(p.Steps, Scale{Size: p.pending.Size(size), Kernel: r.Kernel})
	p.focus = p.focus.Add(image.Pt(p.focus.Min.X*size.X/p.size.X, p.focus.Min.Y*size.Y/p.size.Y).Sub(p.focus.Min))
	p.size = size
	p.updateLargest()
}

// alignOffset returns the offset that aligns a picture to a compass position,
// given the free room on each axis. When centring, a bias of 1 rounds up and 0
// rounds down.
func alignOffset(room image.Point, position string, bias int) image.Point {
	along := func(free int, start, end string) int {
		switch {
		case strings.Contains(position, start):
			return 0
		case strings.Contains(position, end):
			return free
		}
		return (free + bias) / 2
	}
	return image.Pt(along(room.X, "west", "east"), along(room.Y, "north", "south"))
}
