package preview

import (
	"context"
	"errors"
	"image"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"filedock/internal/apierror"
	"filedock/internal/imaging"
)

func anyMemory(context.Context, int64) error { return nil }

func inputAt(t *testing.T, path string) imaging.Input {
	t.Helper()
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { file.Close() })
	info, err := file.Stat()
	if err != nil {
		t.Fatal(err)
	}
	return imaging.Input{File: file, Size: info.Size()}
}

func inputWith(t *testing.T, contents []byte) imaging.Input {
	t.Helper()
	path := filepath.Join(t.TempDir(), "input")
	if err := os.WriteFile(path, contents, 0o600); err != nil {
		t.Fatal(err)
	}
	return inputAt(t, path)
}

func want400(t *testing.T, err error, words string) {
	t.Helper()
	if !errors.Is(err, apierror.IllegalTransformation) && !errors.Is(err, apierror.InvalidQuery) || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want a 400 with %q", err, words)
	}
}

func TestMissingToolsAreNamed(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	input := inputWith(t, []byte("RIFF"))
	_, err := Still(t.Context(), input, imaging.KindVideo, &imaging.Recipe{}, anyMemory)
	want400(t, err, "needs ffmpeg")
	_, err = Decode(t.Context(), input, anyMemory)
	want400(t, err, "needs ffmpeg")
	if facts, err := Probe(t.Context(), input, "", anyMemory); err != nil || facts != (imaging.Facts{}) {
		t.Errorf("Probe gave %+v, %v", facts, err)
	}
	var found imaging.Capabilities
	AddCapabilities(t.Context(), &found)
	if !slices.Equal(found.Previews, []imaging.Kind{imaging.KindPDF, imaging.KindAudio, imaging.KindRAW}) || found.Tools != nil || len(found.Advice) != 1 {
		t.Errorf("got %+v", found)
	}
}

func TestPagesAreDrawnLargeEnough(t *testing.T) {
	a4 := image.Pt(595, 842)
	for name, c := range map[string]struct {
		recipe imaging.Recipe
		zoom   int
	}{
		"no resize":         {imaging.Recipe{}, 1},
		"smaller":           {imaging.Recipe{Resize: &imaging.Resize{Width: 64}}, 1},
		"larger":            {imaging.Recipe{Resize: &imaging.Resize{Width: 1600}}, 3},
		"twice":             {imaging.Recipe{Resize: &imaging.Resize{Width: 1190}}, 2},
		"never enlarged":    {imaging.Recipe{Resize: &imaging.Resize{Width: 1600, WithoutEnlargement: true}}, 1},
		"never reduced":     {imaging.Recipe{Resize: &imaging.Resize{Width: 1600, WithoutReduction: true}}, 3},
		"only width filled": {imaging.Recipe{Resize: &imaging.Resize{Width: 1600, Fit: "fill"}}, 1},
		"a detail":          {imaging.Recipe{Before: new(image.Rect(10, 10, 110, 110)), Resize: &imaging.Resize{Width: 450}}, 5},
		"past the limit":    {imaging.Recipe{Resize: &imaging.Resize{Width: 30000}}, 9},
	} {
		size, zoomed := zoomFor(c.recipe, a4)
		if size != a4.Mul(c.zoom) || c.recipe.Before != nil && zoomed.Before.Min != c.recipe.Before.Min.Mul(c.zoom) {
			t.Errorf("%s: got %v and the area %v, want a zoom of %d", name, size, zoomed.Before, c.zoom)
		}
	}
	if got := nominalSize(14400, 7200); got != image.Pt(4096, 2048) {
		t.Errorf("a huge page is %v", got)
	}
}
