package pipeline

import (
	"context"
	"fmt"
	"image"
	"strings"

	"filedock/internal/apierror"
	"filedock/internal/imaging"
	"filedock/internal/imaging/builtin"
	"filedock/internal/imaging/preview"
	"filedock/internal/imaging/vips"
)

const howToInstallLibvips = `Install libvips 8.14 or later ("apt install libvips42" or "brew install vips") and restart; no rebuild is needed.`

// maxQuickBuiltInAVIF is the most pixels for which format=auto picks the built-in
// AVIF encoder, which is many times slower than the others. The system presets fit.
const maxQuickBuiltInAVIF = 1 << 20

// Capabilities finds out what the installed libraries and tools can do.
func (p *Pipeline) Capabilities(ctx context.Context) imaging.Capabilities {
	found := imaging.Capabilities{Engine: p.engines[0].Name(), Previews: []imaging.Kind{imaging.KindPicture}}
	if err := p.checkRequiredEngine(); err != nil {
		return imaging.Capabilities{Engine: "none", Advice: []string{err.Error()}}
	}
	for _, format := range []imaging.Format{imaging.JPEG, imaging.PNG, imaging.WebP, imaging.AVIF, imaging.TIFF, imaging.GIF} {
		if hasEncoder(p.engines[0], format) {
			found.Encoders = append(found.Encoders, format)
			continue
		}
		found.Advice = append(found.Advice, fmt.Sprintf(
			"This libvips cannot write %s, so format=auto avoids it, and a request that names it gets a slower encoder. %s", format, encoderAdvice(format)))
	}
	if _, isLibvips := p.engines[0].(libvips); isLibvips {
		for _, kind := range []imaging.Kind{imaging.KindSVG, imaging.KindJXL} {
			if vips.CanLoad(string(kind)) {
				found.Previews = append(found.Previews, kind)
			}
		}
	}
	if p.limits.Engine != builtInOnly {
		if err := vips.Load(); err != nil {
			found.Advice = append(found.Advice, fmt.Sprintf("Pictures use the built-in engine, which is several times slower and has no previews of SVG or JPEG XL: %v. %s", err, howToInstallLibvips))
		}
	}
	preview.AddCapabilities(ctx, &found)
	return found
}

func encoderAdvice(format imaging.Format) string {
	if format == imaging.AVIF {
		return `Install an AV1 encoder for libheif ("apt install libheif-plugin-aomenc").`
	}
	return "Install a libvips that was built with it."
}

// hasEncoder reports whether an engine writes a format with an encoder of its own.
// The built-in engine's encoders are part of the binary.
func hasEncoder(engine imaging.Engine, format imaging.Format) bool {
	loaded, isLibvips := engine.(libvips)
	return !isLibvips || loaded.canWrite(format)
}

func (p *Pipeline) checkRequiredEngine() error {
	if p.limits.Engine != libvipsRequired {
		return nil
	}
	if err := vips.Load(); err != nil {
		return apierror.Unavailable.New("ASSETS_TRANSFORM_ENGINE is libvips, but %v. %s", err, howToInstallLibvips)
	}
	return nil
}

// plan chooses an output format that the engine can write.
func (p *Pipeline) plan(engine imaging.Engine, source *imaging.Source, recipe *imaging.Recipe, kept image.Rectangle) (imaging.Plan, error) {
	if err := p.checkRequiredEngine(); err != nil {
		return imaging.Plan{}, err
	}
	_, isLibvips := engine.(libvips)
	chosen := recipe.WithFormat(source, kept, func(format imaging.Format, pixels int) bool {
		isSlow := !isLibvips && format == imaging.AVIF && pixels > maxQuickBuiltInAVIF
		return hasEncoder(engine, format) && (!isSlow || !recipe.Auto)
	})
	plan, err := chosen.Plan(source, kept, p.limits)
	if err == nil && !hasEncoder(engine, plan.Output.Format) {
		err = checkBuiltInCanTakeOver(recipe, plan)
	}
	return plan, err
}

// checkBuiltInCanTakeOver refuses what the built-in engine would ignore. It takes
// over the encoding of a still, and all the steps of an animation.
func checkBuiltInCanTakeOver(recipe *imaging.Recipe, plan imaging.Plan) error {
	format := plan.Output.Format
	for _, name := range recipe.Uses() {
		if (builtin.Engine{}).Lacks(name) && (plan.Frames > 1 || strings.HasPrefix(name, string(format)+" ")) {
			return apierror.InvalidQuery.New("%q needs a libvips that can write %s, and this server's cannot. %s", name, format, encoderAdvice(format))
		}
	}
	return nil
}
