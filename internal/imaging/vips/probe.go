package vips

import (
	"bytes"
	"context"
	"image"
	"sync"

	"filedock/internal/imaging"
)

// writable maps each format that has been probed to the result.
var writable sync.Map

// CanWrite reports whether the installed libvips can encode a format. It encodes a
// tiny picture to find out, because libheif looks for its AV1 encoder only then.
func CanWrite(format imaging.Format) bool {
	if known, found := writable.Load(format); found {
		return known == true
	}
	// Some AV1 encoders take nothing smaller.
	size := image.Pt(64, 64)
	works := start() == nil && run(context.Background(), func(r *render) {
		r.fromPixels(bytes.Repeat([]byte{255}, 4*size.X*size.Y), size).withoutAlpha().encode(imaging.Output{Format: format})
	}) == nil
	writable.Store(format, works)
	return works
}
