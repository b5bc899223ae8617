//go:build full

package tests

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

func TestJavaScriptClients(t *testing.T) {
	t.Parallel()
	scripts, err := filepath.Glob("clients/*.test.js")
	if err != nil || len(scripts) == 0 {
		t.Fatalf("no scripts found: %v", err)
	}
	for _, script := range scripts {
		t.Run(filepath.Base(script), func(t *testing.T) {
			s := start(t, settings{"FILES_MAX_UPLOAD_SIZE": "20mb"})
			node := exec.CommandContext(t.Context(), "node", "--test", script)
			node.Env = append(os.Environ(), "FILEDOCK_URL="+s.url, "FILEDOCK_TOKEN="+s.token)
			if output, err := node.CombinedOutput(); err != nil {
				t.Errorf("%v\n%s", err, output)
			}
		})
	}
}
