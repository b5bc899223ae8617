//go:build full

package pipeline

import (
	"image"
	"image/color"
	"testing"

	"filedock/internal/imaging"
)

func TestMasterKeepsAHEIFsTurnAndColours(t *testing.T) {
	const displayP3, sRGBCurve, bt709 = 12, 13, 1
	picture := quadrants(image.Pt(1280, 832), [4]color.NRGBA{opaque(200, 60, 60), opaque(60, 200, 60), opaque(60, 60, 200), opaque(200, 200, 60)})
	for _, kind := range []string{"hvc1", "av01"} {
		item := codedItem(t, kind, picture, "yuv420p", "bt709", "pc")
		contents := heifFile(nil, item.with(isoBox("pixi", words32(0), []byte{3, 8, 8, 8}), nclxBox(displayP3, sRGBCurve, bt709, 0x80), isoBox("irot", []byte{1})))
		t.Run(kind, func(t *testing.T) {
			onEachEngine(t, func(t *testing.T, engine imaging.Engine) {
				expectSameAsDirect(t, engine, contents, "width=100&height=100")
			})
		})
	}
}
