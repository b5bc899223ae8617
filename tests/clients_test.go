//go:build full

package tests

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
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
			start(t, settings{"FILES_MAX_UPLOAD_SIZE": "20mb"}).runNode(script)
		})
	}
}

func (s *instance) runNode(script string, environment ...string) {
	node := exec.CommandContext(s.t.Context(), "node", "--test", script)
	node.Env = slices.Concat(os.Environ(), environment, []string{"FILEDOCK_URL=" + s.url, "FILEDOCK_TOKEN=" + s.token})
	if output, err := node.CombinedOutput(); err != nil {
		s.t.Errorf("%v\n%s", err, output)
	}
}
