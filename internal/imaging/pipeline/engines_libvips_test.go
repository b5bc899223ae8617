//go:build full

package pipeline

import (
	"image"
	"image/color"
	"slices"
	"strings"
	"testing"

	"filedock/internal/imaging"
)

func TestBuiltInEncodersStandInForMissingOnes(t *testing.T) {
	p := pipelineOn(libvipsRequired)
	if found := p.Capabilities(t.Context()); len(found.Encoders) != len(sweptOptions) {
		t.Fatalf("the installed libvips should write every format, but has %+v", found)
	}
	p.engines[0] = libvips{canWrite: func(format imaging.Format) bool { return format == imaging.PNG }}
	found := p.Capabilities(t.Context())
	if !slices.Equal(found.Encoders, []imaging.Format{imaging.PNG}) || !strings.Contains(strings.Join(found.Advice, " "), "AV1 encoder") {
		t.Errorf("the capabilities are %+v", found)
	}
	source := sweepSource{"RGBA", image.NewNRGBA(sweepBounds), color.NRGBA{200, 90, 40, 255}, 160}
	for format := range sweptOptions {
		// Only libvips has the median filter.
		source.sweep(t, p, `["median",3],`, format, "")
	}
	_, err := renderQuery(t, p, source.png(t), `transforms=[["avif",{"bitdepth":12}]]`)
	if !isBadRequest(err) || !strings.Contains(err.Error(), "bitdepth") {
		t.Errorf("an option that the stand-in would ignore gave %v", err)
	}
}
