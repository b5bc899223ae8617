package pipeline

import (
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"syscall"

	"filedock/internal/imaging"
	"filedock/internal/imaging/codec"
	"filedock/internal/imaging/raster"
)

// A master's file holds the ICC profile, and then each level's pixels, from the
// largest level to the smallest.

// errNoMaster means that the engine has to run the whole plan by itself.
var errNoMaster = errors.New("the picture or the recipe does not suit a master")

// renderThroughMaster decodes a master, offers it for keeping, and scales the result
// from it. It takes the same steps if none is kept. A level that is halved from a
// larger one differs slightly from one that is decoded, so the bytes may differ.
func (t *pictureTask) renderThroughMaster(ctx context.Context, engine imaging.Engine) (imaging.Picture, error) {
	reducer, ok := engine.(imaging.Reducer)
	if !ok {
		return imaging.Picture{}, errNoMaster
	}
	master, ok := imaging.MasterOf(t.source, reducer.Margin(t.source.Format))
	if !ok {
		return imaging.Picture{}, errNoMaster
	}
	level := master.LevelFor(t.recipe)
	// Inspect looks for frames only if this result could keep them. A later one may.
	if level == 0 || master.Format == imaging.PNG && codec.CountPNGFrames(t.source.Reader(), 1) > 0 {
		return imaging.Picture{}, errNoMaster
	}
	plan, err := t.plan(engine, t.source, t.recipe, image.Rectangle{Max: t.source.Size})
	if err != nil {
		return imaging.Picture{}, err
	}
	master.Reduction = level
	// A decoder with a margin reads every pixel anyway, so larger levels cost it little.
	if t.input.OfferMaster != nil && (t.input.WantsLargerMaster || master.Margin > 1) {
		master = master.Enlarged()
	}
	decoding := plan
	decoding.Shrink = float64(master.Reduction)
	memory := decodingMemory(engine, t.source, decoding) + master.Bytes() + scalingMemory(plan)
	if limit := int64(t.limits.MaxMemory); limit > 0 && memory > limit {
		return imaging.Picture{}, errNoMaster
	}

	var keeper io.WriteCloser
	if t.input.OfferMaster != nil {
		keeper = t.input.OfferMaster(master)
	}
	if err := t.reserve(ctx, memory); err != nil {
		return imaging.Picture{}, err
	}
	pixels, err := reducer.Reduce(ctx, t.source, master.Reduction)
	if errors.Is(err, imaging.ErrNotRGB) {
		return imaging.Picture{}, errNoMaster
	} else if err != nil {
		return imaging.Picture{}, err
	}
	levels := map[int]raster.RGB{master.Reduction: pixels}
	for _, reduction := range master.Levels()[1:] {
		if keeper != nil || reduction <= level {
			levels[reduction] = levels[reduction/2].Halve()
		}
	}
	if keeper != nil {
		// A master that cannot be written, as on a full disk, is only not kept.
		_ = writeMaster(keeper, master, t.source.Profile, levels)
	}
	return scaleAndFinish(ctx, engine, master, t.source.Profile, level, levels[level].Pix, plan)
}

func writeMaster(to io.WriteCloser, master imaging.Master, profile []byte, levels map[int]raster.RGB) error {
	if _, err := to.Write(profile); err != nil {
		return err
	}
	for _, reduction := range master.Levels() {
		if _, err := to.Write(levels[reduction].Pix); err != nil {
			return err
		}
	}
	return to.Close()
}

// renderFromMaster applies a recipe to a master that was kept. After an error that is
// not an API error, the source itself may still give a result.
func (p *Pipeline) renderFromMaster(ctx context.Context, input imaging.Input, recipe *imaging.Recipe, reserve imaging.Reserve) (imaging.Picture, error) {
	engine, master := p.engines[0], *input.Master
	level := master.LevelFor(recipe)
	if level < master.Reduction || missingOperation(engine, recipe) != "" {
		return imaging.Picture{}, errNoMaster
	}
	source := master.Source()
	plan, err := p.plan(engine, source, recipe, image.Rectangle{Max: source.Size})
	if err != nil {
		return imaging.Picture{}, err
	}
	source.Size, source.Pixels = firstScale(plan).Size, &raster.RGB{}
	if err := reserve(ctx, engine.Memory(source, afterFirstScale(plan))+scalingMemory(plan)); err != nil {
		return imaging.Picture{}, err
	}
	contents, err := syscall.Mmap(int(input.File.Fd()), 0, int(master.Bytes()), syscall.PROT_READ, syscall.MAP_SHARED)
	if err != nil {
		return imaging.Picture{}, fmt.Errorf("mapping a master: %v", err) //nolint:errorlint // Its ENOMEM is not the picture's fault.
	}
	defer syscall.Munmap(contents) //nolint:errcheck // It fails only for a slice that is not a mapping.
	var profile []byte
	if master.ProfileSize > 0 {
		profile = contents[:master.ProfileSize]
	}
	// The wanted level and the smaller ones are the end of the file.
	rest := master
	rest.Reduction, rest.ProfileSize = level, 0
	return scaleAndFinish(ctx, engine, master, profile, level, contents[master.Bytes()-rest.Bytes():], plan)
}

// scaleAndFinish takes a plan's first step, and leaves the others to the engine.
func scaleAndFinish(ctx context.Context, engine imaging.Engine, master imaging.Master, profile []byte, level int, pixels []byte, plan imaging.Plan) (imaging.Picture, error) {
	scale := firstScale(plan)
	scaled := raster.RGB{Size: master.Size.Div(level), Pix: pixels}.Scale(master.Extent(level), scale.Size, raster.Kernels[scale.Kernel])
	source := master.Source()
	source.Size, source.Pixels, source.Profile = scaled.Size, &scaled, profile
	data, err := engine.Render(ctx, source, afterFirstScale(plan))
	return imaging.Picture{Data: data, Format: plan.Output.Format}, err
}

// firstScale is for a plan whose Shrink is above 1, which starts with that step.
func firstScale(plan imaging.Plan) imaging.Scale {
	scale, _ := plan.Steps[0].(imaging.Scale)
	return scale
}

func afterFirstScale(plan imaging.Plan) imaging.Plan {
	plan.Shrink, plan.Steps = 1, plan.Steps[1:]
	return plan
}

// scalingMemory covers the scaled pixels, and the engine's copy of them.
func scalingMemory(plan imaging.Plan) int64 { return int64(7 * imaging.Pixels(firstScale(plan).Size)) }
