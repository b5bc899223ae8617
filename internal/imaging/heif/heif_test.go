package heif

import (
	"bytes"
	"image"
	"io"
	"os"
	"testing"
)

func readBytes(data []byte) (*Picture, error) {
	return Read(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))))
}

// FuzzPlain checks that whatever can be read can be written, and read again as the same picture.
func FuzzPlain(f *testing.F) {
	for _, name := range []string{"tagged.avif", "tagged.heic", "profiled.avif", "profiled.heic"} {
		data, err := os.ReadFile("../../../metadata/testdata/" + name)
		if err != nil {
			f.Fatal(err)
		}
		if _, err := readBytes(data); err != nil {
			f.Fatalf("%s: %v", name, err)
		}
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		picture, err := readBytes(data)
		if err != nil {
			return
		}
		for _, transform := range picture.Transforms {
			if area := transform.Crop(picture.Size()); area.Empty() || !area.In(image.Rectangle{Max: picture.Size()}) {
				t.Errorf("a picture of %v is cropped to %v", picture.Size(), area)
			}
		}
		plain, err := picture.Plain()
		if err != nil {
			return
		}
		written, _ := io.ReadAll(plain)
		again, err := readBytes(written)
		if err != nil {
			t.Fatal(err)
		}
		if again.Size() != picture.Size() || again.Colour() != picture.Colour() || again.length() != picture.length() || len(again.Transforms) > 0 {
			t.Errorf("got %+v from the plain file, want %+v without transforms", again.Item, picture.Item)
		}
	})
}
