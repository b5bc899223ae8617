package workers

import (
	"bytes"
	"context"
	"image"
	"image/jpeg"
	"math/rand/v2"
	"testing"

	"filedock/internal/config"
	"filedock/internal/imaging"
	"filedock/internal/imaging/pipeline"
	"filedock/storage"
)

// BenchmarkThumbnail shows what workers cost, on a JPEG of three megapixels.
func BenchmarkThumbnail(b *testing.B) {
	photo := image.NewYCbCr(image.Rect(0, 0, 2000, 1500), image.YCbCrSubsampleRatio420)
	for _, plane := range [][]byte{photo.Y, photo.Cb, photo.Cr} {
		for i := range plane {
			plane[i] = byte(i%2000/10 + rand.IntN(24))
		}
	}
	var encoded bytes.Buffer
	must(b, jpeg.Encode(&encoded, photo, &jpeg.Options{Quality: 85}))
	file := localFile(b, encoded.Bytes())
	recipe := &imaging.Recipe{Resize: &imaging.Resize{Width: 300, Height: 300, Fit: "inside", Kernel: "lanczos3"}}
	pool := newPool(b, func(s *config.Transforms) { s.MaxConcurrent, s.MaxMemory = 0, 0 })
	direct := pipeline.New(pool.settings)

	measure := func(name string, render func(context.Context) error) {
		b.Run(name, func(b *testing.B) {
			b.RunParallel(func(pb *testing.PB) {
				for pb.Next() {
					if err := render(b.Context()); err != nil {
						b.Error(err)
					}
				}
			})
		})
	}
	measure("in-process", func(ctx context.Context) error {
		object, err := file.Open(ctx)
		if err != nil {
			return err
		}
		defer object.Close()
		input := imaging.Input{File: object.(storage.LocalObject).OSFile(), Size: object.Size()}
		_, err = direct.Render(ctx, input, file.Kind, recipe, func(context.Context, int64) error { return nil })
		return err
	})
	measure("pool", func(ctx context.Context) error {
		_, err := pool.Render(ctx, file, recipe)
		return err
	})
}
