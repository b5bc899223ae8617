package harness

import (
	"os"
	"os/exec"
	"slices"
	"testing"
)

// RunNode runs a Node test file against the client's server.
func (c Client) RunNode(script string, environment ...string) {
	node := exec.CommandContext(c.TB.Context(), "node", "--test", script)
	node.Env = slices.Concat(os.Environ(), environment, []string{"FILEDOCK_URL=" + c.URL, "FILEDOCK_TOKEN=" + c.Token})
	if output, err := node.CombinedOutput(); err != nil {
		c.TB.Errorf("%v\n%s", err, output)
	}
}

// Shell runs a script that must succeed, and returns what it printed.
func Shell(t *testing.T, folder, script string, environment ...string) string {
	t.Helper()
	command := exec.CommandContext(t.Context(), "bash", "-euo", "pipefail", "-c", script)
	command.Dir, command.Env = folder, append(os.Environ(), environment...)
	output, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", script, err, output)
	}
	return string(output)
}
