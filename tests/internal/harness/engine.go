package tests

import (
	"cmp"
	"os"

	"filedock/internal/imaging/vips"
)

// imageEngine is every site's ASSETS_TRANSFORM_ENGINE, unless a test sets its own.
var imageEngine = cmp.Or(os.Getenv("TEST_IMAGE_ENGINE"), "auto")

// hasLibvips reports whether the sites are expected to use libvips.
func hasLibvips() bool {
	return imageEngine == "libvips" || imageEngine == "auto" && vips.Load() == nil
}
