//go:build full && linux

package pipeline

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/gen2brain/heic"

	"filedock/internal/imaging/vips"
)

// libheifOfLibvips returns the path of the libheif that libvips has loaded.
func libheifOfLibvips(t *testing.T) string {
	t.Helper()
	if err := vips.Load(); err != nil {
		t.Fatal(err)
	}
	mappings, err := os.ReadFile("/proc/self/maps")
	path := regexp.MustCompile(`/\S+/libheif\.so\S*`).Find(mappings)
	if path == nil {
		t.Fatalf("libvips has loaded no libheif (error: %v)", err)
	}
	return string(path)
}

// The built-in engine uses the system's libheif if "libheif.so" loads when the process
// starts, and otherwise an embedded one. A new process tests the one that this does not use.
func TestHEICWithTheOtherLibheif(t *testing.T) {
	const variable = "FILEDOCK_TEST_LIBHEIF"
	used := "embedded"
	if heic.Dynamic() == nil {
		used = "system"
	}
	if parents := os.Getenv(variable); parents == used {
		t.Fatalf("the %s libheif is still in use (error: %v)", used, heic.Dynamic())
	} else if parents != "" {
		t.Run("pixels", TestHEIFPixels)
		t.Run("edges", TestHEIFIsRightUpToItsEdges)
		return
	}

	folder := t.TempDir()
	library := filepath.Join(folder, "libheif.so")
	var err error
	if used == "embedded" {
		err = os.Symlink(libheifOfLibvips(t), library)
	} else {
		// The loader gives up at an empty file, and looks no further.
		err = os.WriteFile(library, nil, 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	child := exec.CommandContext(t.Context(), "/proc/self/exe", "-test.v", "-test.run="+t.Name()+"/./hvc1/built-in")
	child.Env = append(os.Environ(), variable+"="+used, "LD_LIBRARY_PATH="+folder)
	output, err := child.CombinedOutput()
	if err != nil || !regexp.MustCompile(`PASS: \S+/built-in`).Match(output) {
		t.Errorf("error: %v\n%s", err, output)
	}
}
