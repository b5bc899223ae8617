package imaging

import (
	"context"
	"errors"
	"image"
	"io"
	"math/bits"
	"slices"

	"filedock/internal/imaging/cicp"
	"filedock/internal/imaging/raster"
)

const (
	// A smaller picture decodes so quickly that a master would save little.
	leastMasteredPixels = 1_000_000
	// maxLevelPixels admits a phone's photo at its full size.
	maxLevelPixels = 13_000_000
	// midLevelPixels is enough for the widths of a web page.
	midLevelPixels = 4_000_000
	maxProfileSize = 1 << 20
)

var masteredFormats = []Format{JPEG, HEIC, AVIF, PNG}

// Master describes a picture's decoded pixels, from which results are scaled without
// decoding it again. It has levels: the picture reduced by Reduction, by twice that,
// and so on. The pixels are as the decoder gave them, neither upright nor in sRGB.
type Master struct {
	// These are the source's.
	Format      Format
	Size        image.Point
	Orientation Orientation
	Colour      cicp.Colour
	ProfileSize int

	// Reduction is that of the largest level: 1, 2, 4 or 8.
	Reduction int
	// Margin is how many times larger than a result its level must be.
	Margin int
}

// Reducer is an Engine that can decode the largest level of a master, and whose
// Render accepts [Source.Pixels].
type Reducer interface {
	// Margin returns [Master.Margin]. It matches what the engine leaves to the kernel
	// when it scales by itself.
	Margin(Format) int
	// Reduce decodes the source and averages each square of factor × factor pixels. It
	// drops partial squares at the edges.
	Reduce(ctx context.Context, source *Source, factor int) (raster.RGB, error)
}

// ErrNotRGB is from a Reducer whose decoder does not give what the headers promised.
var ErrNotRGB = errors.New("the picture is not plain RGB")

// OfferMaster asks whether a master is wanted, and returns nil if it is not. Otherwise
// the caller writes the master, and closes the writer only if that succeeded.
type OfferMaster func(Master) io.WriteCloser

// MasterOf describes the smallest master of a source. Only an opaque
// still picture of 8-bit colour has one.
func MasterOf(source *Source, margin int) (Master, bool) {
	master := Master{
		Format: source.Format, Size: source.Size, Orientation: source.Orientation, Colour: source.HEIF.Colour,
		ProfileSize: len(source.Profile), Reduction: MaxReduction(source.Size), Margin: margin,
	}
	isPlain := source.Coding.Channels == 3 && source.Coding.SampleBytes == 1 && !source.APNG
	return master, isPlain && master.IsValid()
}

// MaxReduction returns the most that a picture is reduced before it is scaled. The
// partial squares that are dropped would be missed in a small picture.
func MaxReduction(size image.Point) int {
	const leastSide = 100
	return powerOfTwoUpTo(min(8, min(size.X, size.Y)/leastSide))
}

func powerOfTwoUpTo(n int) int { return 1 << (bits.Len(uint(max(n, 1))) - 1) }

// IsValid reports whether the description is within the limits. It may come from a
// worker, so the other methods need this to hold.
func (m Master) IsValid() bool {
	return slices.Contains(masteredFormats, m.Format) && slices.Contains(exifOrientations, m.Orientation) &&
		min(m.Size.X, m.Size.Y) > 0 && Pixels(m.Size) >= leastMasteredPixels &&
		slices.Contains(m.reductionsFrom(1), m.Reduction) && Pixels(m.Size.Div(m.Reduction)) <= maxLevelPixels &&
		(m.Margin == 1 || m.Margin == 2) && m.ProfileSize >= 0 && m.ProfileSize <= maxProfileSize
}

// Levels returns the reduction of each level, from the largest level to the smallest.
func (m Master) Levels() []int { return m.reductionsFrom(m.Reduction) }

func (m Master) reductionsFrom(first int) (reductions []int) {
	for reduction := first; reduction <= MaxReduction(m.Size); reduction *= 2 {
		reductions = append(reductions, reduction)
	}
	return reductions
}

// Bytes returns the size of the master: its profile and all its levels.
func (m Master) Bytes() int64 {
	total := m.ProfileSize
	for _, reduction := range m.Levels() {
		total += raster.Bytes(m.Size.Div(reduction))
	}
	return int64(total)
}

// Extent returns the part of a level that stands for the whole picture.
func (m Master) Extent(reduction int) raster.Extent {
	// Without a margin, a result's last pixel could lie wholly in the dropped squares.
	// Such an engine leaves them out of a direct render too.
	if m.Margin == 1 {
		level := m.Size.Div(reduction)
		return raster.Extent{X: float64(level.X), Y: float64(level.Y)}
	}
	return raster.Extent{X: float64(m.Size.X) / float64(reduction), Y: float64(m.Size.Y) / float64(reduction)}
}

// Enlarged returns the description with levels added, up to a mid-size one.
func (m Master) Enlarged() Master {
	for m.Reduction > 1 && Pixels(m.Size.Div(m.Reduction/2)) <= midLevelPixels {
		m.Reduction /= 2
	}
	return m
}

// Source returns the picture that the master stands for, without its file or profile.
func (m Master) Source() *Source {
	return &Source{
		Format: m.Format, Size: m.Size, Orientation: m.Orientation, HEIF: HEIF{Colour: m.Colour},
		Frames: 1, Coding: Coding{Channels: 3, SampleBytes: 1},
	}
}

// LevelFor returns the reduction of the level that a recipe is scaled from, whether
// or not this master has it. It returns 0 if the recipe needs the source itself.
func (m Master) LevelFor(recipe *Recipe) int {
	if !recipe.MayUseMaster() {
		return 0
	}
	plan, err := recipe.plan(m.Source(), image.Rectangle{Max: m.Size})
	if err != nil || plan.Shrink <= 1 {
		return 0
	}
	reduction := powerOfTwoUpTo(min(int(plan.Shrink)/m.Margin, MaxReduction(m.Size)))
	if Pixels(m.Size.Div(reduction)) > maxLevelPixels {
		return 0
	}
	return reduction
}

// Serves reports whether the master has the level that a recipe needs.
func (m Master) Serves(recipe *Recipe) bool { return m.LevelFor(recipe) >= m.Reduction }

// MayUseMaster is false if the recipe needs the source itself, whatever that is.
func (r *Recipe) MayUseMaster() bool { return r.Resize != nil && r.Trim == nil && r.Before == nil }
