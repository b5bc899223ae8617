//go:build full

package preview

import (
	"bytes"
	"testing"
)

func TestVideoWithOddColourTagsHasAPreview(t *testing.T) {
	const reserved = "colour_primaries=3:transfer_characteristics=3:matrix_coefficients=3"
	for name, options := range map[string]string{
		"h264.mp4":        "-bsf:v h264_metadata=" + reserved,
		"zeros.mp4":       "-bsf:v h264_metadata=colour_primaries=0:transfer_characteristics=0",
		"hevc.mp4":        "-c:v libx265 -x265-params log-level=none -bsf:v hevc_metadata=" + reserved,
		"mpeg2.ts":        "-r 25 -bsf:v mpeg2_metadata=" + reserved,
		"av1.mkv":         "-c:v libaom-av1 -cpu-used 8 -bsf:v av1_metadata=color_primaries=3:transfer_characteristics=3:matrix_coefficients=3",
		"vp9.webm":        "-c:v libvpx-vp9 -bsf:v vp9_metadata=color_space=6",
		"ycgco.mp4":       "-bsf:v h264_metadata=matrix_coefficients=8",
		"logarithmic.mp4": "-bsf:v h264_metadata=transfer_characteristics=9",
	} {
		t.Run(name, func(t *testing.T) {
			wantColour(t, chosenFrame(t, encoded(t, name, halves, options)), 8, 8, pureRed)
		})
	}
	for _, codec := range []string{"mpeg4", "libx264", "prores"} {
		t.Run("in the container of "+codec, func(t *testing.T) {
			movie := contentsOf(t, encoded(t, "a.mov", halves, "-c:v "+codec+" -movflags write_colr"))
			// The box holds a kind, and then the primaries, the transfer and the matrix.
			copy(movie[bytes.LastIndex(movie, []byte("colrnclc"))+8:], "\x00\x03\x00\x03\x00\x03")
			wantColour(t, decodedPNG(t)(stillAt(t, inputWith(t, movie), nil)), 8, 8, pureRed)
		})
	}
}
