//go:build full

package images

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"filedock/tests/internal/harness"
)

func TestAFilesVariantsAreBoundedInBytes(t *testing.T) {
	t.Parallel()
	const limit = 64 << 20
	s := harness.Start(t)
	path := s.UploadImage(harness.Fixture(t, "small.png"))
	s.Get(path + "?width=10").Expect(200)
	thumbnail := variants(s.Site)[0]
	askUncompressed := func(side int) int {
		defer s.AwaitVariants()
		return len(s.Get(fmt.Sprintf(`%s?width=%d&height=%[2]d&transforms=[["png",{"compressionLevel":0}]]`, path, side)).Expect(200).Body)
	}
	if sent := askUncompressed(2900) + askUncompressed(2901) + askUncompressed(2902); sent < limit {
		t.Fatalf("the variants have only %d bytes", sent)
	}
	kept := variants(s.Site)
	var stored int64
	for _, name := range kept {
		info, err := os.Stat(filepath.Join(s.Uploads(), name))
		harness.Must(t, err)
		stored += info.Size()
	}
	if stored > limit || stored < limit/2 || !slices.Contains(kept, thumbnail) {
		t.Errorf("%d bytes are stored in %v, want at most %d, and %s among them", stored, kept, limit, thumbnail)
	}
	if sent := askUncompressed(4800); sent < limit {
		t.Fatalf("the variant has only %d bytes", sent)
	}
	harness.ExpectEqual(t, "the variants after one that is past the limit", variants(s.Site), kept)
}
