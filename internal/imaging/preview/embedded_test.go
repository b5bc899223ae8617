package preview

import (
	"bytes"
	"encoding/binary"
	"image"
	"image/jpeg"
	"io"
	"slices"
	"strings"
	"testing"

	"filedock/internal/imaging"
	"filedock/metadata"
)

func embeddedInput(t *testing.T, contents []byte) imaging.Input {
	t.Helper()
	file, err := imaging.TempFile()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = file.Close() })
	if _, err := file.Write(contents); err != nil {
		t.Fatal(err)
	}
	return imaging.Input{File: file, Size: int64(len(contents))}
}

func embeddedBytes(t *testing.T, contents []byte, kind imaging.Kind) []byte {
	t.Helper()
	still, err := embeddedPicture(t.Context(), embeddedInput(t, contents), kind)
	if err != nil {
		t.Fatal(err)
	}
	defer still.File.Close()
	picture, err := io.ReadAll(still.File)
	if err != nil || int64(len(picture)) != still.Size {
		t.Fatalf("read %d of %d bytes (error: %v)", len(picture), still.Size, err)
	}
	return picture
}

func jpegToEmbed(t *testing.T) []byte {
	t.Helper()
	var encoded bytes.Buffer
	if err := jpeg.Encode(&encoded, image.NewGray(image.Rect(0, 0, 16, 8)), nil); err != nil {
		t.Fatal(err)
	}
	return encoded.Bytes()
}

// turnedDNG returns a DNG with the orientation 6 that holds this JPEG.
func turnedDNG(preview []byte) []byte {
	const long = 4 << 16
	file := []byte("II*\x00\x08\x00\x00\x00\x04\x00")
	for _, number := range []int{long | 0x0112, 1, 6, long | 0x0201, 1, 62, long | 0x0202, 1, len(preview), long | 0xC612, 1, 0x0401, 0} {
		file = binary.LittleEndian.AppendUint32(file, uint32(number))
	}
	return append(file, preview...)
}

func TestEmbeddedJPEGOfARAWPhotoIsUpright(t *testing.T) {
	original := jpegToEmbed(t)
	picture := embeddedBytes(t, turnedDNG(original), imaging.KindRAW)
	info, err := metadata.Extract(t.Context(), bytes.NewReader(picture), int64(len(picture)))
	if err != nil || info.Orientation != 6 || info.Width != 8 || !bytes.HasSuffix(picture, original[2:]) {
		t.Errorf("got %+v (error: %v)", info, err)
	}
	if _, err := jpeg.Decode(bytes.NewReader(picture)); err != nil {
		t.Error(err)
	}
	oriented := slices.Concat(startWithOrientation(3), original[2:])
	if !bytes.Equal(embeddedBytes(t, turnedDNG(oriented), imaging.KindRAW), oriented) {
		t.Error("a JPEG with its own orientation was changed")
	}
}

func TestEmbeddedCoverIsCopiedAsItIs(t *testing.T) {
	cover := jpegToEmbed(t)
	block := append(binary.BigEndian.AppendUint32(make([]byte, 28), uint32(len(cover))), cover...)
	flac := append(binary.BigEndian.AppendUint32([]byte("fLaC"), 0x86<<24|uint32(len(block))), block...)
	if !bytes.Equal(embeddedBytes(t, flac, imaging.KindAudio), cover) {
		t.Error("the cover differs")
	}
}

func TestNoEmbeddedPictureIsExplained(t *testing.T) {
	for want, c := range map[string]struct {
		contents []byte
		kind     imaging.Kind
	}{
		"no cover art":       {[]byte("fLaC"), imaging.KindAudio},
		"no preview picture": {turnedDNG(nil), imaging.KindRAW},
	} {
		if _, err := embeddedPicture(t.Context(), embeddedInput(t, c.contents), c.kind); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestIsRAWGoesByTheBytes(t *testing.T) {
	dng := turnedDNG(jpegToEmbed(t))
	plainTIFF := bytes.Replace(dng, []byte("\x12\xC6"), []byte("\x00\xC6"), 1)
	if !IsRAW(t.Context(), embeddedInput(t, dng)) || IsRAW(t.Context(), embeddedInput(t, plainTIFF)) {
		t.Error("DNG and plain TIFF are not told apart")
	}
}
