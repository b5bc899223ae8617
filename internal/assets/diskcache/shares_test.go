package diskcache

import (
	"strconv"
	"strings"
	"testing"

	"filedock/internal/assets"
)

func TestOneFileCannotEmptyTheCache(t *testing.T) {
	c := open(t, t.TempDir(), assets.MaxVariantBytes/blockSize+10)
	save(t, c, "other", "thumbnail", "other's")
	save(t, c, "photo", "thumbnail", "photo's")
	huge := strings.Repeat("x", assets.MaxVariantBytes*3/5)
	for width := range 2 {
		// This leaves the thumbnails as the least recently used.
		save(t, c, "photo", strconv.Itoa(width), huge)
	}
	if other, own := read(t, c, "other", "thumbnail"), read(t, c, "photo", "thumbnail"); other != "other's" || own != "photo's" {
		t.Errorf("the thumbnails are %q and %q", other, own)
	}
	if read(t, c, "photo", "0") != miss || read(t, c, "photo", "1") != huge {
		t.Error("the new variant did not take the place of the largest")
	}
}
