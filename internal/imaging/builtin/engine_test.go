package builtin

import (
	"context"
	"errors"
	"image"
	"image/color"
	"testing"

	"filedock/internal/imaging"
)

// countdown is a context that is cancelled once Err has been called a number of
// times. That cancels a step midway, whatever the speed of the machine.
type countdown struct {
	context.Context //nolint:containedctx // It is a context itself.
	cancel          context.CancelFunc
	calls           int
}

func (c *countdown) Err() error {
	if c.calls--; c.calls < 0 {
		c.cancel()
	}
	return c.Context.Err()
}

func TestImageStepStopsMidwayWhenCancelled(t *testing.T) {
	for _, step := range []imaging.Step{
		imaging.Blur{Sigma: 2, MinAmplitude: 0.2},
		imaging.Scale{Size: image.Pt(90, 90), Kernel: "lanczos3"},
	} {
		ctx, cancel := context.WithCancel(t.Context())
		opaque := canvas(image.Pt(60, 60), color.NRGBA{A: 255})
		result, err := apply(&countdown{ctx, cancel, 10}, opaque, step, nil)
		if !errors.Is(err, context.Canceled) {
			t.Fatalf("%T returned %v, want it cancelled", step, err)
		}
		// A row that was never computed is still transparent.
		_, _, _, first := result.At(0, 0).RGBA()
		_, _, _, last := result.At(0, result.Bounds().Dy()-1).RGBA()
		if first == 0 || last != 0 {
			t.Errorf("%T: the first row has the alpha %d and the last %d, want only the first computed", step, first, last)
		}
	}
}
