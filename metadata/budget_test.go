package metadata

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestLargeFilesCostNoMoreThanSmallOnes(t *testing.T) {
	movie := samples(t, "index-last.mp4")["index-last.mp4"]
	for name, file := range map[string]*sparse{
		"movie": stretched(movie, 2<<30),
		"JPEG":  {head: string(jpegWith()), gap: 2 << 30},
	} {
		if info, err := Extract(t.Context(), file, file.size()); err != nil || info.Width != 64 || file.fetched > 100<<10 {
			t.Errorf("%s: width %d after reading %d bytes (error: %v)", name, info.Width, file.fetched, err)
		}
	}
}

func TestBudgetKeepsWhatWasRead(t *testing.T) {
	start := string(pngWith())
	start = start[:len(start)-12]
	for name, file := range map[string]*sparse{
		"endless empty chunks": {head: start, gap: 1 << 40},
		"compression bombs":    {head: start + strings.Repeat(chunk("zTXt", "Comment\x00\x00"+deflated(zeros(8<<20))), 100)},
	} {
		if info, err := Extract(t.Context(), file, file.size()); !errors.Is(err, errBudget) || info.Width != 64 || file.fetched > byteBudget {
			t.Errorf("%s: width %d after reading %d bytes (error: %v)", name, info.Width, file.fetched, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Extract(ctx, strings.NewReader(start), int64(len(start))); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled read gave %v", err)
	}
}

func BenchmarkVideo(b *testing.B) {
	movie := samples(b, "index-last.mp4")["index-last.mp4"]
	for _, size := range []int{1 << 20, 2 << 30} {
		b.Run(fmt.Sprint(size>>20, "MiB"), func(b *testing.B) {
			file := stretched(movie, size)
			for b.Loop() {
				if info, _ := Extract(b.Context(), file, file.size()); info.Duration == 0 {
					b.Fatal("no duration")
				}
			}
		})
	}
}

// BenchmarkPhoto reads a 4 MB JPEG, or else the files that the pattern in
// BENCH_FILES matches.
func BenchmarkPhoto(b *testing.B) {
	files := map[string][]byte{"4MB": append(samples(b, "tagged.jpg")["tagged.jpg"], make([]byte, 4e6)...)}
	paths, _ := filepath.Glob(os.Getenv("BENCH_FILES"))
	for _, path := range paths {
		files[filepath.Base(path)], _ = os.ReadFile(path)
	}
	for name, data := range files {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if info, _ := Extract(b.Context(), bytes.NewReader(data), int64(len(data))); info.Format == "" {
					b.Skip("not a media file")
				}
			}
		})
	}
}
