// Package imagingtest holds what the tests of the imaging packages share.
package imagingtest

import (
	"os"
	"testing"
)

// Require ends a test if err says that the machine lacks something. The test is
// skipped, except in the full suite, which sets TEST_IMAGE_ENGINE=libvips: there it fails.
func Require(t *testing.T, what string, err error) {
	t.Helper()
	if err == nil {
		return
	}
	if os.Getenv("TEST_IMAGE_ENGINE") == "libvips" {
		t.Fatalf("the full suite needs %s: %v", what, err)
	}
	t.Skipf("this test needs %s: %v", what, err)
}
