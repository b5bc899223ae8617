//go:build directus

package studio

import (
	"os"
	"os/exec"
	"testing"

	"filedock/tests/internal/peer"
)

func TestDataStudioThroughTheGateway(t *testing.T) {
	// PUBLIC_URL keeps naming Directus's own port, so the gateway must rewrite tus's Location.
	directus := peer.Start(t, map[string]string{"SERVE_APP": "true", "TUS_ENABLED": "true"})
	// Nothing expires during the test, so the edited picture shows only if the gateway noticed the edit.
	gateway := directus.Gateway(t, map[string]string{"GATEWAY_ACCESS_TTL": "1h"})

	editor := directus.Project.Editor
	node := exec.CommandContext(t.Context(), "node", "--test", "studio.test.js")
	node.Env = append(os.Environ(),
		"FILEDOCK_URL="+gateway.URL,
		"FILEDOCK_TOKEN="+directus.Project.AdminToken,
		"EDITOR_ID="+editor.ID,
		"EDITOR_EMAIL="+editor.Email,
		"EDITOR_PASSWORD="+editor.Password,
	)
	if output, err := node.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s\nThe gateway's log:\n%s", err, output, gateway.Log())
	}
}
