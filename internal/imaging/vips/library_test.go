package vips

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestMissingLibraryIsNamed(t *testing.T) {
	folder := t.TempDir()
	_, err := openLibrary([]string{filepath.Join(folder, "first.so"), filepath.Join(folder, "second.so")})
	if err == nil || !strings.Contains(err.Error(), "first.so") {
		t.Errorf("got %v, want the loader's reason for the first name", err)
	}
}
