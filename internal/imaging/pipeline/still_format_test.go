//go:build full

package pipeline

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"filedock/internal/config"
	"filedock/internal/imaging"
)

func TestVideoPreviewIsJPEGUnlessAnotherFormatIsAskedFor(t *testing.T) {
	path := filepath.Join(t.TempDir(), "clip.mp4")
	if log, err := exec.CommandContext(t.Context(), "ffmpeg", "-f", "lavfi", "-i", "testsrc=32x32:d=0.2", path).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, log)
	}
	clip, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer clip.Close()
	info, err := clip.Stat()
	if err != nil {
		t.Fatal(err)
	}
	pipeline := New(config.Transforms{MaxDimension: 100, MaxSourcePixels: 10_000, MaxOutputPixels: 10_000})
	for asked, want := range map[imaging.Format]imaging.Format{"": imaging.JPEG, imaging.PNG: imaging.PNG} {
		recipe := &imaging.Recipe{Preview: &imaging.Preview{}, Format: asked}
		picture, err := pipeline.Render(t.Context(), imaging.Input{File: clip, Size: info.Size()}, imaging.KindVideo, recipe, func(context.Context, int64) error { return nil })
		if err != nil || picture.Format != want || recipe.Format != asked {
			t.Errorf("asking for %q gave %q and %v, and left %q in the recipe", asked, picture.Format, err, recipe.Format)
		}
	}
}
