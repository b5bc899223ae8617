//go:build full

package preview

import (
	"bytes"
	"encoding/binary"
	"image/color"
	"os"
	"slices"
	"testing"

	"filedock/metadata"
)

func contentsOf(t *testing.T, path string) []byte {
	t.Helper()
	contents, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return contents
}

func TestDecodeReadsWholePicturesOnly(t *testing.T) {
	// The noise in the lower half makes up most of each file.
	const graph = halves + ",format=gbrp,geq=r='r(X,Y)':b='b(X,Y)':g='gt(Y,15)*random(1)*255'"
	for _, name := range []string{"a.bmp", "a.tiff", "a.jpg", "a.png", "a.webp", "a.gif", "a.avif"} {
		t.Run(name, func(t *testing.T) {
			contents := contentsOf(t, encoded(t, name, graph, "-frames:v 1 -pix_fmt "+map[bool]string{true: "yuv444p", false: "rgb24"}[name == "a.avif"]))
			picture := decodedPNG(t)(Decode(t.Context(), inputWith(t, contents), anyMemory))
			wantSize(t, picture, 64, 32)
			wantColour(t, picture, 4, 4, pureRed)
			_, err := Decode(t.Context(), inputWith(t, contents[:len(contents)-100]), anyMemory)
			want400(t, err, "damaged")
		})
	}
}

func TestDecodeRefusesAPartOfAPicture(t *testing.T) {
	// As in a grid, the picture is larger than the first coded image.
	contents := contentsOf(t, encoded(t, "a.avif", halves, "-frames:v 1"))
	binary.BigEndian.PutUint32(contents[bytes.Index(contents, []byte("ispe"))+8:], 128)
	_, err := Decode(t.Context(), inputWith(t, contents), anyMemory)
	want400(t, err, "whole picture")
}

func TestDecodeKeepsAlphaOrientationAndProfile(t *testing.T) {
	translucent := encoded(t, "a.png", "color=red@0.5:8x8,format=rgba", "-frames:v 1")
	wantColour(t, decodedPNG(t)(Decode(t.Context(), inputAt(t, translucent), anyMemory)), 4, 4, color.NRGBA{255, 0, 0, 128})
	sequence := encoded(t, "a.avif", halves, "-f lavfi -i color=0x808080:64x32:r=5:d=1,format=gray -map 0 -map 1 -cpu-used 8")
	wantColour(t, decodedPNG(t)(Decode(t.Context(), inputAt(t, sequence), anyMemory)), 4, 4, color.NRGBA{255, 0, 0, 128})

	const turnedClockwise = "\xff\xe1\x00\x22Exif\x00\x00MM\x00\x2a\x00\x00\x00\x08\x00\x01\x01\x12\x00\x03\x00\x00\x00\x01\x00\x06\x00\x00\x00\x00\x00\x00"
	profile := make([]byte, 132)
	profile[3] = 132
	copy(profile[12:], "mntrRGB XYZ ")
	copy(profile[36:], "acsp")
	photo := contentsOf(t, encoded(t, "a.jpg", halves, "-frames:v 1"))
	photo = slices.Concat(photo[:2], []byte(turnedClockwise+"\xff\xe2\x00\x94ICC_PROFILE\x00\x01\x01"), profile, photo[2:])
	decoded, err := Decode(t.Context(), inputWith(t, photo), anyMemory)
	if err != nil {
		t.Fatal(err)
	}
	if info, err := metadata.Extract(t.Context(), decoded.File, decoded.Size); !bytes.Equal(info.Profile, profile) {
		t.Errorf("the profile is %q (%v)", info.Profile, err)
	}
	picture := decodedPNG(t)(decoded, nil)
	wantSize(t, picture, 32, 64)
	wantColour(t, picture, 16, 4, pureRed)
}
