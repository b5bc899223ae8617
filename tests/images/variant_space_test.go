//go:build full

package tests

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestAFilesVariantsAreBoundedInBytes(t *testing.T) {
	t.Parallel()
	const limit = 64 << 20
	s := start(t)
	path := s.uploadImage(fixture(t, "small.png"))
	s.get(path + "?width=10").expect(200)
	thumbnail := s.variants()[0]
	askUncompressed := func(side int) int {
		defer s.awaitVariants()
		return len(s.get(fmt.Sprintf(`%s?width=%d&height=%[2]d&transforms=[["png",{"compressionLevel":0}]]`, path, side)).expect(200).body)
	}
	if sent := askUncompressed(2900) + askUncompressed(2901) + askUncompressed(2902); sent < limit {
		t.Fatalf("the variants have only %d bytes", sent)
	}
	kept := s.variants()
	var stored int64
	for _, name := range kept {
		info, err := os.Stat(filepath.Join(s.uploads(), name))
		must(t, err)
		stored += info.Size()
	}
	if stored > limit || stored < limit/2 || !slices.Contains(kept, thumbnail) {
		t.Errorf("%d bytes are stored in %v, want at most %d, and %s among them", stored, kept, limit, thumbnail)
	}
	if sent := askUncompressed(4800); sent < limit {
		t.Fatalf("the variant has only %d bytes", sent)
	}
	expectEqual(t, "the variants after one that is past the limit", s.variants(), kept)
}
