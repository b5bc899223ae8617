package pipeline

import (
	"bytes"
	"context"
	"errors"
	"image"
	"image/jpeg"
	"net/url"
	"strings"
	"testing"

	"filedock/internal/apierror"
	"filedock/internal/config"
	"filedock/internal/imaging"
	"filedock/internal/imaging/builtin"
)

var chainLimits = config.Transforms{Mode: "all", MaxOperations: 5, MaxDimension: 1000, MaxSourcePixels: 1e6, MaxOutputPixels: 1e6}

func reserveAnything(context.Context, int64) error { return nil }

func chainInput(t *testing.T, data []byte) imaging.Input {
	t.Helper()
	input, err := imaging.CopyToTempFile(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = input.File.Close() })
	return input
}

// fussyEngine stands for libvips: it has every operation, but cannot read one format.
type fussyEngine struct {
	builtin.Engine
	refuses imaging.Format
	// with is the error to refuse with, if not an ordinary one.
	with error
}

func (*fussyEngine) Lacks(string) bool { return false }

func (e *fussyEngine) check(source *imaging.Source) error {
	if source.Format != e.refuses {
		return nil
	}
	return errors.Join(errors.New("refused"), e.with)
}

func (e *fussyEngine) Render(ctx context.Context, source *imaging.Source, plan imaging.Plan) ([]byte, error) {
	if err := e.check(source); err != nil {
		return nil, err
	}
	return e.Engine.Render(ctx, source, plan)
}

func (e *fussyEngine) Bounds(_ context.Context, source *imaging.Source, _ imaging.Trim) (image.Rectangle, error) {
	return image.Rect(2, 2, 12, 8), e.check(source)
}

func TestFallbackChain(t *testing.T) {
	var photo bytes.Buffer
	if err := jpeg.Encode(&photo, image.NewGray(image.Rect(0, 0, 40, 20)), nil); err != nil {
		t.Fatal(err)
	}
	noMemory, limit := apierror.IllegalTransformation.New("ASSETS_TRANSFORM_MAX_MEMORY"), apierror.IllegalTransformation.New("a limit")
	parser, err := imaging.NewParser(chainLimits)
	if err != nil {
		t.Fatal(err)
	}
	const trim = `transforms=[["trim"]]`
	for name, c := range map[string]struct {
		query        string
		engineErr    error
		refusedAt    int
		reservations int
		width        int
		wantErr      error
	}{
		"the next engine renders":                {query: "width=20", reservations: 2, width: 20},
		"the first engine trims a decoded copy":  {query: trim, reservations: 4, width: 10},
		"a limit ends the chain":                 {query: "width=20", engineErr: limit, reservations: 1, wantErr: limit},
		"no memory for the first engine":         {query: "width=20", refusedAt: 1, reservations: 1, wantErr: noMemory},
		"no memory for the next engine":          {query: "width=20", refusedAt: 2, reservations: 2, wantErr: noMemory},
		"no memory to find the borders for trim": {query: trim, refusedAt: 1, reservations: 1, wantErr: noMemory},
	} {
		t.Run(name, func(t *testing.T) {
			query, _ := url.ParseQuery(c.query)
			recipe, err := parser.Parse(query, "")
			if err != nil {
				t.Fatal(err)
			}
			p := &Pipeline{engines: []imaging.Engine{&fussyEngine{refuses: imaging.JPEG, with: c.engineErr}, builtin.Engine{}}, limits: chainLimits}
			reservations := 0
			picture, err := p.renderPicture(t.Context(), chainInput(t, photo.Bytes()), recipe, func(context.Context, int64) error {
				if reservations++; reservations == c.refusedAt {
					return noMemory
				}
				return nil
			})
			if !errors.Is(err, c.wantErr) || reservations != c.reservations || err != nil && strings.Contains(err.Error(), "damaged") {
				t.Fatalf("got %v after %d reservations, want %v after %d", err, reservations, c.wantErr, c.reservations)
			}
			if header, _ := jpeg.DecodeConfig(bytes.NewReader(picture.Data)); header.Width != c.width {
				t.Errorf("got a JPEG %d wide, want %d", header.Width, c.width)
			}
		})
	}
}
