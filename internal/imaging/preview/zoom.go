package preview

import (
	"image"
	"math"

	"filedock/internal/config"
	"filedock/internal/imaging"
)

const (
	// maxNominalSide leaves A0 paper as it is.
	maxNominalSide = 4096
	maxPagePixels  = 50_000_000
)

// nominalSize returns the size that a page has as a picture: a pixel for each point,
// or less for a huge page.
func nominalSize(width, height float64) image.Point {
	scale := min(1, maxNominalSide/max(width, height))
	side := func(points float64) int { return max(1, min(int(math.Round(points*scale)), maxNominalSide)) }
	return image.Pt(side(width), side(height))
}

// zoomFor returns the size at which to draw a page so that the recipe does not
// enlarge it, and the recipe for that size. The size is a whole multiple of the
// nominal one, so that coordinates and proportions stay exact.
func zoomFor(recipe imaging.Recipe, nominal image.Point) (image.Point, imaging.Recipe) {
	from, to := scaling(&recipe, nominal)
	if to == from {
		return nominal, recipe
	}
	needed := math.Ceil(max(float64(to.X)/float64(from.X), float64(to.Y)/float64(from.Y)))
	zoom := int(min(needed, math.Sqrt(maxPagePixels/float64(nominal.X*nominal.Y))))
	if zoom <= 1 {
		return nominal, recipe
	}
	zoomed, resize := recipe, *recipe.Resize
	zoomed.Resize, resize.WithoutReduction = &resize, false
	if area := recipe.Before; area != nil {
		zoomed.Before = &image.Rectangle{Min: area.Min.Mul(zoom), Max: area.Max.Mul(zoom)}
	}
	if recipe.Focus != nil {
		zoomed.Focus = new(recipe.Focus.Mul(zoom))
	}
	// A few recipes depend on the source's size, such as "fill" with only a width.
	if _, result := scaling(&zoomed, nominal.Mul(zoom)); result != to {
		return nominal, recipe
	}
	return nominal.Mul(zoom), zoomed
}

// scaling returns the sizes before and after the recipe's resize. They are zero if
// the recipe does not suit a picture of this size.
func scaling(recipe *imaging.Recipe, size image.Point) (from, to image.Point) {
	source := &imaging.Source{Format: imaging.PNG, Size: size, Frames: 1}
	plan, err := recipe.Plan(source, image.Rectangle{Max: size}, config.Transforms{MaxOutputPixels: math.MaxInt})
	if err != nil {
		return from, to
	}
	unscaled := size
	if recipe.Before != nil {
		unscaled = recipe.Before.Size()
	}
	for _, step := range plan.Steps {
		switch step := step.(type) {
		case imaging.Crop:
			size = step.Area.Size()
		case imaging.Orient:
			size = step.Size(size)
		case imaging.Rotate:
			size = step.Size
		case imaging.Scale:
			return size, step.Size
		}
	}
	return unscaled, unscaled
}
