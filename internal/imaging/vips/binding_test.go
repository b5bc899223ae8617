//go:build full

package vips

import (
	"image"
	"strings"
	"sync"
	"testing"
)

// If liborc's code generator is enabled, this test corrupts the heap and crashes.
func TestRendersAreFreedConcurrently(t *testing.T) {
	if err := start(); err != nil {
		t.Fatal(err)
	}
	size := image.Pt(64, 64)
	pixels := make([]byte, 4*size.X*size.Y)
	var workers sync.WaitGroup
	for range 8 {
		workers.Go(func() {
			for range 1500 {
				var got image.Point
				err := run(t.Context(), func(r *render) { got = r.fromPixels(pixels, size).then("resize", args{"scale": 0.625}).size() })
				if err != nil || got != image.Pt(40, 40) {
					t.Errorf("got %v and %v", got, err)
					return
				}
			}
		})
	}
	workers.Wait()
}

func TestProbeFindsAMissingEncoder(t *testing.T) {
	if !CanWrite("png") || CanWrite("unknown") {
		t.Errorf("png: %v, unknown: %v", CanWrite("png"), CanWrite("unknown"))
	}
}

func TestErrorsGiveTheLibrarysReason(t *testing.T) {
	if err := start(); err != nil {
		t.Fatal(err)
	}
	err := run(t.Context(), func(r *render) { r.make("black", args{"width": 2, "height": 2}).crop(image.Rect(0, 0, 3, 3)) })
	if err == nil || !strings.Contains(err.Error(), "bad extract area") {
		t.Errorf("got %v", err)
	}
}
