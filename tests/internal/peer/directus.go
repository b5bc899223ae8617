// Package peer runs a real Directus on loopback, with a small project in it, and the
// gateway in front of it. It takes two commands from the environment:
// TEST_DIRECTUS_START, which is run with a folder and a port and serves in the
// foreground, and TEST_DIRECTUS_PROJECT, which is run with the URL, fills that Directus
// and prints a Project as JSON.
package peer

import (
	"encoding/json"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// Project describes what TEST_DIRECTUS_PROJECT created.
type Project struct {
	AdminToken string `json:"admin_token"`
	// Editor may do anything to articles, files and folders.
	Editor       struct{ ID, Email, Password, Token string } `json:"editor"`
	EditorRole   string                                      `json:"editor_role"`
	EditorPolicy string                                      `json:"editor_policy"`
	PublicPolicy string                                      `json:"public_policy"`
	// Folders has the ids of "website", which anyone may read, and "private".
	Folders map[string]string `json:"folders"`
	// Files has the ids of "hero", "gallery1" and "gallery2", which are public, and "private".
	Files   map[string]string `json:"files"`
	Article int               `json:"article"`
	Preset  string            `json:"preset"`
	// Flows has a flow's id for each file event. They write to the collection "events".
	Flows map[string]string `json:"flows"`
}

// Directus is a running Directus.
type Directus struct {
	URL string
	// Folder is its working directory, which has its .env and its uploads.
	Folder  string
	Project Project
	// Stopped is set by Stop.
	Stopped bool

	process *process
	binary  string
}

// Start starts a Directus with the given settings and fills it. It runs until t ends.
// The settings also go in its .env, where the gateway reads them.
func Start(t testing.TB, env map[string]string) *Directus {
	t.Helper()
	start, fill := required(t, "TEST_DIRECTUS_START"), required(t, "TEST_DIRECTUS_PROJECT")
	port := freePort(t)
	d := &Directus{URL: "http://127.0.0.1:" + port, Folder: t.TempDir(), binary: filepath.Join(t.TempDir(), "filedock")}
	must(t, os.WriteFile(d.configFile(), []byte(strings.Join(assignments(env), "\n")+"\n"), 0o600))

	// The shell splits a command that has arguments of its own.
	command := exec.CommandContext(t.Context(), "sh", "-c", "exec "+start+` "$@"`, "sh", d.Folder, port)
	command.Env = append(os.Environ(), assignments(env)...)
	d.process = launch(t, command)
	// Directus is slow to start, so the build runs meanwhile.
	output(t, "go", "build", "-o", d.binary, "filedock")
	d.process.waitUntil(t, func() bool { return d.answers(t) })
	must(t, json.Unmarshal(output(t, fill, d.URL), &d.Project))
	return d
}

// Stop ends Directus as a crash would.
func (d *Directus) Stop() {
	d.process.kill()
	d.Stopped = true
}

func (d *Directus) configFile() string { return filepath.Join(d.Folder, ".env") }

func (d *Directus) answers(t testing.TB) bool {
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, d.URL+"/server/ping", nil)
	must(t, err)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return false
	}
	defer response.Body.Close()
	return response.StatusCode == http.StatusOK
}

func required(t testing.TB, variable string) string {
	t.Helper()
	value := os.Getenv(variable)
	if value == "" {
		t.Fatalf("%s is not set: these tests need a real Directus", variable)
	}
	return value
}

// freePort picks an unused port below the kernel's ephemeral range, so that no
// outgoing connection takes it while Directus starts.
func freePort(t testing.TB) string {
	for {
		port := strconv.Itoa(10_000 + rand.N(20_000))
		if socket, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:"+port); err == nil && socket.Close() == nil {
			return port
		}
	}
}
