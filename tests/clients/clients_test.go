//go:build full

package clients

import (
	"path/filepath"
	"testing"

	"filedock/tests/internal/harness"
)

func TestJavaScriptClients(t *testing.T) {
	t.Parallel()
	scripts, err := filepath.Glob("*.test.js")
	if err != nil || len(scripts) == 0 {
		t.Fatalf("no scripts found: %v", err)
	}
	for _, script := range scripts {
		t.Run(filepath.Base(script), func(t *testing.T) {
			harness.Start(t, harness.Settings{"FILES_MAX_UPLOAD_SIZE": "20mb"}).RunNode(script)
		})
	}
}
