package harness

import (
	"cmp"
	"os"

	"filedock/internal/imaging/vips"
)

// ImageEngine is every site's ASSETS_TRANSFORM_ENGINE, unless a test sets its own.
var ImageEngine = cmp.Or(os.Getenv("TEST_IMAGE_ENGINE"), "auto")

// HasLibvips reports whether the sites are expected to use libvips.
func HasLibvips() bool {
	return ImageEngine == "libvips" || ImageEngine == "auto" && vips.Load() == nil
}
