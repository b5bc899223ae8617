package assets_test

import (
	"bytes"
	"context"
	"errors"
	"image"
	"image/color"
	"image/png"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"testing"
	"time"

	"github.com/labstack/echo/v4"

	"filedock/internal/assets"
	"filedock/internal/config"
	"filedock/internal/imaging"
	"filedock/internal/imaging/workers"
	"filedock/internal/locations"
	"filedock/storage"
	"filedock/storage/local"
)

func TestMain(m *testing.M) {
	workers.RunIfChild()
	m.Run()
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// variantsInMemory is a VariantStore without a database.
type variantsInMemory struct {
	variants map[string]assets.Variant
	data     map[string][]byte
	saves    int
}

type bytesObject struct{ *bytes.Reader }

func (bytesObject) Close() error { return nil }

func (v *variantsInMemory) Open(_ context.Context, _ assets.Source, name string) (assets.Variant, storage.Object, error) {
	if v.data[name] == nil {
		return assets.Variant{}, nil, nil
	}
	return v.variants[name], bytesObject{bytes.NewReader(v.data[name])}, nil
}

func (v *variantsInMemory) Save(_ context.Context, _ assets.Source, variant assets.Variant, data []byte) error {
	v.variants[variant.Name], v.data[variant.Name] = variant, data
	v.saves++
	return nil
}

// twoHalves is a picture that is black on the left and white on the right.
func twoHalves(t *testing.T) []byte {
	picture := image.NewGray(image.Rect(0, 0, 40, 10))
	for i := range picture.Pix {
		picture.Pix[i] = uint8(i % 40 / 20 * 255)
	}
	var encoded bytes.Buffer
	must(t, png.Encode(&encoded, picture))
	return encoded.Bytes()
}

func TestAssetsAreServedFromADescriptionAlone(t *testing.T) {
	ctx, original := t.Context(), twoHalves(t)
	disk, err := local.New(t.TempDir())
	must(t, err)
	must(t, disk.Put(ctx, "a.png", bytes.NewReader(original), storage.PutOptions{}))
	settings, err := config.Load(os.DevNull, func(string) string { return "" })
	must(t, err)
	parser, err := imaging.NewParser(settings.Assets.Transforms)
	must(t, err)
	images := workers.New(settings.Assets.Transforms, slog.New(slog.DiscardHandler))
	defer images.Close()
	cache := &variantsInMemory{variants: map[string]assets.Variant{}, data: map[string][]byte{}}
	service := assets.New(locations.Set{{Name: "disk", Adapter: disk}}, images, cache, slog.New(slog.DiscardHandler))

	source := assets.Source{ID: "a", Location: "disk", Key: "a.png", Filename: "Halves.png", Type: "image/png", Version: "v1"}
	get := func(parameters url.Values) *httptest.ResponseRecorder {
		recipe, err := parser.Parse(parameters, "")
		must(t, err)
		asset, err := service.Open(ctx, source, recipe)
		must(t, err)
		recorder := httptest.NewRecorder()
		delivery := assets.Delivery{CacheTTL: time.Minute, CacheControl: time.Duration.String}
		must(t, assets.Send(echo.NewResponse(recorder, echo.New()), httptest.NewRequestWithContext(ctx, http.MethodGet, "/", nil), asset, delivery))
		return recorder
	}
	if got := get(nil); !bytes.Equal(got.Body.Bytes(), original) || got.Header().Get("ETag") != `"v1"` {
		t.Errorf("the original came back as %d bytes with %v", got.Body.Len(), got.Header())
	}
	for _, c := range []struct {
		focus image.Point
		want  color.Gray
		saves int
	}{{image.Pt(2, 5), color.Gray{}, 1}, {image.Pt(38, 5), color.Gray{Y: 255}, 2}, {image.Pt(2, 5), color.Gray{}, 2}} {
		source.FocalPoint = &c.focus
		crop, err := png.Decode(get(url.Values{"width": {"10"}, "height": {"10"}}).Body)
		must(t, err)
		if got := color.GrayModel.Convert(crop.At(5, 5)); got != c.want || cache.saves != c.saves {
			t.Errorf("around %v: got %v after %d renders, want %v after %d", c.focus, got, cache.saves, c.want, c.saves)
		}
	}

	source.Key = "gone.png"
	if _, err := service.Open(ctx, source, nil); !errors.Is(err, storage.ErrNotFound) {
		t.Errorf("a missing object gave %v", err)
	}
}
