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

func (c client) runNode(script string, environment ...string) {
	node := exec.CommandContext(c.tb.Context(), "node", "--test", script)
	node.Env = slices.Concat(os.Environ(), environment, []string{"FILEDOCK_URL=" + c.url, "FILEDOCK_TOKEN=" + c.token})
	if output, err := node.CombinedOutput(); err != nil {
		c.tb.Errorf("%v\n%s", err, output)
	}
}
