package pipeline

import (
	"bytes"
	"context"
	"image/png"

	"filedock/internal/imaging"
	"filedock/internal/imaging/builtin"
	"filedock/internal/imaging/vips"
)

// The values of ASSETS_TRANSFORM_ENGINE, besides "auto".
const (
	builtInOnly     = "built-in"
	libvipsRequired = "libvips"
)

// loadEngines returns the engines to use, the fastest first.
func loadEngines(choice string) []imaging.Engine {
	if choice == builtInOnly || vips.Load() != nil {
		return []imaging.Engine{builtin.Engine{}}
	}
	return []imaging.Engine{libvips{canWrite: vips.CanWrite}, builtin.Engine{}}
}

// libvips is the libvips engine, with the built-in encoders in place of those that
// the installed library was built without.
type libvips struct {
	vips.Engine
	canWrite func(imaging.Format) bool
}

// Memory implements [imaging.Engine].
func (e libvips) Memory(source *imaging.Source, plan imaging.Plan) int64 {
	// The PNG, its pixels, their copy in WebAssembly's memory, and the encoder's planes.
	const handOverBytesPerPixel = 40
	switch {
	case e.canWrite(plan.Output.Format):
		return e.Engine.Memory(source, plan)
	case plan.Frames > 1:
		return builtin.Engine{}.Memory(source, plan)
	}
	return e.Engine.Memory(source, plan) + handOverBytesPerPixel*int64(plan.FramePixels())
}

// Render implements [imaging.Engine].
func (e libvips) Render(ctx context.Context, source *imaging.Source, plan imaging.Plan) ([]byte, error) {
	switch {
	case e.canWrite(plan.Output.Format):
		return e.Engine.Render(ctx, source, plan)
	case plan.Frames > 1:
		return builtin.Engine{}.Render(ctx, source, plan)
	}
	output := plan.Output
	plan.Output = imaging.Output{Format: imaging.PNG, Tuning: map[string]string{"compressionLevel": "0"}}
	lossless, err := e.Engine.Render(ctx, source, plan)
	if err != nil {
		return nil, err
	}
	picture, err := png.Decode(bytes.NewReader(lossless))
	if err != nil {
		return nil, err
	}
	return builtin.EncodeStill(picture, output)
}
