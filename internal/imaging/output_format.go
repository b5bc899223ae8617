package imaging

import (
	"image"
	"slices"
)

// WithFormat returns the recipe with its output format decided. Unless the request
// named one, that is the first candidate that can hold the result, and that canEncode
// approves for this many pixels a frame.
func (r *Recipe) WithFormat(source *Source, kept image.Rectangle, canEncode func(format Format, pixels int) bool) *Recipe {
	if r.Format != "" {
		return r
	}
	chosen := *r
	for _, chosen.Format = range r.candidateFormats(source) {
		plan, err := chosen.plan(source, kept)
		if err != nil {
			// No other format would help, and Plan reports the error.
			break
		}
		losesFrames := plan.Frames < source.Frames
		// Only "auto" leaves the choice open: a JPEG otherwise stays one, as in Directus.
		losesAlpha := r.Auto && chosen.Format == JPEG && slices.ContainsFunc(plan.Steps, addsTransparency)
		if plan.fitsFormat() && !losesFrames && !losesAlpha && canEncode(chosen.Format, plan.FramePixels()) {
			break
		}
	}
	return &chosen
}

// candidateFormats lists the formats for a request that names none, the best first.
// Every browser shows the last, and it holds any result.
func (r *Recipe) candidateFormats(source *Source) []Format {
	formats := slices.Clone(r.Accepts)
	switch own := source.Format; own {
	case JPEG, HEIC:
		formats = append(formats, JPEG)
	case PNG:
		formats = append(formats, PNG)
	case GIF:
		if r.Preview == nil {
			formats = append(formats, GIF)
		}
	case WebP, AVIF, TIFF:
		if r.Preview == nil && !r.Auto {
			formats = append(formats, own)
		}
	default:
	}
	if source.Frames > 1 {
		return append(formats, GIF)
	}
	return append(formats, PNG)
}

func addsTransparency(step Step) bool {
	switch step := step.(type) {
	case Pad:
		return step.Mode == "background" && step.Background.A < 255
	case Rotate:
		return step.Background.A < 255
	case EnsureAlpha:
		return step.Opacity < 1
	case Linear:
		return len(step.A) == 4
	case Recomb:
		return len(step.Matrix) == 4
	}
	return false
}
