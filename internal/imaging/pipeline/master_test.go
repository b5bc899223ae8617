package pipeline

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"image"
	"image/color"
	"image/jpeg"
	"image/png"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"filedock/internal/imaging"
)

// leastPSNR is how close a result from a master must be to a direct one, in decibels.
// It is an error of 1.6 levels in 255, as a root mean square.
const leastPSNR = 44

// mastered renders one picture as a worker does, and keeps its master as the server does.
type mastered struct {
	t        *testing.T
	pipeline *Pipeline
	source   imaging.Input
	// master has no File until one is made.
	master   imaging.Input
	reserved int64
}

func newMastered(t *testing.T, engine imaging.Engine, contents []byte) *mastered {
	return &mastered{t: t, pipeline: &Pipeline{engines: []imaging.Engine{engine}, limits: formatLimits}, source: chainInput(t, contents)}
}

func (m *mastered) try(input imaging.Input, query string) ([]byte, error) {
	m.t.Helper()
	recipe, err := parseQuery(m.t, m.pipeline, query, "")
	if err != nil {
		m.t.Fatal(err)
	}
	picture, err := m.pipeline.Render(m.t.Context(), input, imaging.KindPicture, recipe, func(_ context.Context, bytes int64) error {
		m.reserved = bytes
		return nil
	})
	return picture.Data, err
}

func (m *mastered) render(input imaging.Input, query string) []byte {
	m.t.Helper()
	data, err := m.try(input, query)
	if err != nil {
		m.t.Fatalf("%s: %v", query, err)
	}
	return data
}

// offer renders from the source, and keeps the master if one is offered.
func (m *mastered) offer(query string) []byte {
	m.t.Helper()
	input, path := m.source, fileWith(m.t, nil)
	input.OfferMaster = func(master imaging.Master) io.WriteCloser {
		writer, writeErr := os.Create(path)
		reader, readErr := os.Open(path)
		if err := errors.Join(writeErr, readErr); err != nil {
			m.t.Fatal(err)
		}
		m.t.Cleanup(func() { _, _ = reader.Close(), writer.Close() })
		m.master = imaging.Input{File: reader, Master: &master}
		return writer
	}
	return m.render(input, query)
}

func (m *mastered) makeMaster(query string) []byte {
	m.t.Helper()
	data := m.offer(query)
	if m.master.File == nil {
		m.t.Fatalf("%s made no master", query)
	}
	return data
}

// scene has odd sides, no symmetry, gradients, sharp edges and grain.
func scene() *image.NRGBA {
	picture, random := image.NewNRGBA(image.Rect(0, 0, 1283, 835)), rand.New(rand.NewPCG(1, 1))
	for y := range picture.Rect.Dy() {
		for x := range picture.Rect.Dx() {
			wave, tile := 50*math.Sin(float64(x*x+2*y*y)/60_000), (x/190+y/130)%2*40
			picture.SetNRGBA(x, y, color.NRGBA{uint8(40 + x/9 + tile), uint8(120 + wave + 12*random.Float64()), uint8(50 + y/7 + tile), 255})
		}
	}
	return picture
}

// sceneAsJPEG returns the scene with an EXIF orientation, and a profile unless that is nil.
func sceneAsJPEG(t *testing.T, orientation byte, profile []byte) []byte {
	var encoded bytes.Buffer
	if err := jpeg.Encode(&encoded, scene(), &jpeg.Options{Quality: 90}); err != nil {
		t.Fatal(err)
	}
	segment := func(marker byte, contents string) []byte {
		return append(binary.BigEndian.AppendUint16([]byte{0xFF, marker}, uint16(len(contents)+2)), contents...)
	}
	headers := segment(0xE1, "Exif\x00\x00MM\x00*\x00\x00\x00\x08\x00\x01\x01\x12\x00\x03\x00\x00\x00\x01\x00"+string(rune(orientation))+"\x00\x00\x00\x00\x00\x00")
	if profile != nil {
		headers = append(headers, segment(0xE2, "ICC_PROFILE\x00\x01\x01"+string(profile))...)
	}
	return slices.Insert(encoded.Bytes(), 2, headers...)
}

// psnr returns the peak signal-to-noise ratio of two PNGs over red, green and blue.
func psnr(t *testing.T, first, second []byte) float64 {
	t.Helper()
	a, firstErr := png.Decode(bytes.NewReader(first))
	b, secondErr := png.Decode(bytes.NewReader(second))
	if err := errors.Join(firstErr, secondErr); err != nil {
		t.Fatal(err)
	}
	if a.Bounds() != b.Bounds() {
		t.Fatalf("one picture is %v and the other %v", a.Bounds(), b.Bounds())
	}
	var squares float64
	for y := range a.Bounds().Dy() {
		for x := range a.Bounds().Dx() {
			p, q := color.NRGBAModel.Convert(a.At(x, y)).(color.NRGBA), color.NRGBAModel.Convert(b.At(x, y)).(color.NRGBA)
			for _, difference := range []int{int(p.R) - int(q.R), int(p.G) - int(q.G), int(p.B) - int(q.B)} {
				squares += float64(difference * difference)
			}
		}
	}
	return 10 * math.Log10(255*255*3*imaging.Pixels(a.Bounds().Size())/squares)
}

func expectSameAsDirect(t *testing.T, engine imaging.Engine, contents []byte, queries ...string) {
	t.Helper()
	picture := newMastered(t, engine, contents)
	picture.makeMaster("width=700&format=jpg")
	for _, query := range queries {
		query += "&format=png"
		direct := renderContents(t, engine, contents, query)
		kept, notKept := psnr(t, direct, picture.render(picture.master, query)), psnr(t, direct, picture.render(picture.source, query))
		t.Logf("%s: %.1f dB from a kept master, %.1f dB without one", query, kept, notKept)
		if min(kept, notKept) < leastPSNR {
			t.Errorf("%s is further than %d dB from a direct render", query, leastPSNR)
		}
	}
}

func TestMasterGivesWhatADirectRenderDoes(t *testing.T) {
	const crop, focus = "width=90&height=200", "width=200&height=60&focal_point_x=700&focal_point_y=110"
	const pngHeaderSize = 33
	profiledPNG := slices.Insert(encodedAsPNG(t, scene()), pngHeaderSize, chunkOfPNG("iCCP", []byte("linear\x00\x00"), deflated(linearProfile("RGB")))...)
	for name, c := range map[string]struct {
		contents []byte
		queries  []string
	}{
		"plain": {sceneAsJPEG(t, 1, nil), []string{
			"width=64", "width=160", "width=333", "width=700", crop, focus, "width=100&height=300&fit=fill", "width=150&height=150&fit=contain",
			`transforms=[["rotate",270],["resize",{"width":120,"kernel":"mitchell"}],["flop"],["blur",1]]`,
		}},
		"turned":           {sceneAsJPEG(t, 6, nil), []string{"width=200", focus}},
		"mirrored":         {sceneAsJPEG(t, 7, nil), []string{crop}},
		"profiled":         {sceneAsJPEG(t, 1, linearProfile("RGB")), []string{"width=200"}},
		"PNG with profile": {profiledPNG, []string{"width=100", crop}},
	} {
		t.Run(name, func(t *testing.T) {
			onEachEngine(t, func(t *testing.T, engine imaging.Engine) { expectSameAsDirect(t, engine, c.contents, c.queries...) })
		})
	}
}

func TestMasterRepeatsTheRenderThatMadeIt(t *testing.T) {
	contents := sceneAsJPEG(t, 6, linearProfile("RGB"))
	onEachEngine(t, func(t *testing.T, engine imaging.Engine) {
		picture := newMastered(t, engine, contents)
		if first := picture.makeMaster("width=200"); !bytes.Equal(picture.render(picture.master, "width=200"), first) {
			t.Error("the bytes differ")
		}
	})
}

func TestWhatAMasterCannotHoldIsRenderedDirectly(t *testing.T) {
	photo, translucent := sceneAsJPEG(t, 1, nil), scene()
	translucent.Pix[3] = 0
	for name, c := range map[string]struct {
		contents []byte
		query    string
	}{
		"transparency":   {encodedAsPNG(t, translucent), "width=100"},
		"grey":           {encodedAsPNG(t, image.NewGray(translucent.Rect)), "width=100"},
		"a small source": {encodedAsPNG(t, scene().SubImage(image.Rect(0, 0, 300, 300))), "width=100"},
		"no reduction":   {photo, "width=1283"},
		"an early crop":  {photo, `transforms=[["extract",{"left":9,"top":9,"width":500,"height":500}],["resize",{"width":50}]]`},
	} {
		t.Run(name, func(t *testing.T) {
			onEachEngine(t, func(t *testing.T, engine imaging.Engine) {
				picture := newMastered(t, engine, c.contents)
				if got := picture.offer(c.query); picture.master.File != nil || !bytes.Equal(got, renderContents(t, engine, c.contents, c.query)) {
					t.Errorf("the result is not the direct one (master: %+v)", picture.master.Master)
				}
			})
		})
	}
}
