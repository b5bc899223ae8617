package harness

import (
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
)

var buildFolder string

// Each of these builds the program once, and returns its path.
var (
	plainBinary = sync.OnceValues(func() (string, error) { return build("plain", "-race=false") })
	raceBinary  = sync.OnceValues(func() (string, error) { return build("race", "-race") })
)

func build(folder, flag string) (string, error) {
	path := filepath.Join(buildFolder, folder, "filedock")
	if output, err := exec.CommandContext(context.Background(), "go", "build", flag, "-o", path, "filedock").CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w: %s", err, output)
	}
	return path, nil
}

// WithoutRaceDetector makes the site's processes run without the race detector, even if
// the test has it. It is for tests of memory, which the detector multiplies, and for
// renders that it would slow past their time limit, such as those of PDFium.
func (s *Site) WithoutRaceDetector() *Site {
	s.wantsPlainBinary = true
	return s
}

// watchForRaces returns the variable that makes a process write its data races to a
// file, and fails the test if one does. A killed process has no exit code to tell by.
func watchForRaces(t testing.TB) string {
	// The test's own folder has its name, whose commas would end the option.
	prefix := filepath.Join(buildFolder, "race-"+rand.Text())
	t.Cleanup(func() {
		reports, err := filepath.Glob(prefix + ".*")
		Must(t, err)
		for _, name := range reports {
			report, err := os.ReadFile(name)
			Must(t, err)
			t.Errorf("the process had a data race:\n%s", report)
		}
	})
	return "GORACE=atexit_sleep_ms=0 log_path=" + prefix
}
