//go:build full

package clients

import (
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"filedock/tests/internal/harness"
)

var (
	savedFile    = regexp.MustCompile("(?s)ave this as `([^`]+)`:\n\n```\\w+\n(.*?)```")
	guideCommand = regexp.MustCompile("```sh\nfiledock (.*)\n```")
)

// The guide's files and filedock commands run as they are printed, but on free ports.
// The test supplies axios and the static server itself, so it needs no network or Python.
func TestGuideBuildsAWorkingGallery(t *testing.T) {
	t.Parallel()
	data, err := os.ReadFile("../../docs/guide.md")
	harness.Must(t, err)
	guide := string(data)
	s := &harness.Site{T: t, Folder: t.TempDir(), Settings: harness.Settings{"PORT": "0", "ASSETS_TRANSFORM_ENGINE": harness.ImageEngine}}
	gallery := harness.ServeOrigin(t, http.FileServer(http.Dir(filepath.Join(s.Folder, "site"))).ServeHTTP)
	saveFiles := func(addresses ...string) {
		for _, saved := range savedFile.FindAllStringSubmatch(guide, -1) {
			harness.WriteFiles(t, s.Folder, map[string]string{saved[1]: strings.NewReplacer(addresses...).Replace(saved[2])})
		}
	}
	commands := harness.Submatches(guideCommand, guide)
	if len(commands) != 2 {
		t.Fatalf("want a command that serves and one that adds a user, got %q", commands)
	}

	saveFiles("http://localhost:8000", gallery)
	server := s.SpawnCommand(s.Command(strings.Fields(commands[0])...))
	_, password, _ := strings.Cut(strings.TrimSpace(s.Succeed(strings.Fields(commands[1]))), "Password: ")
	// Only now is the server's port known.
	saveFiles("http://localhost:8000", gallery, "http://127.0.0.1:8055", server.URL)
	modules, err := filepath.Abs("node_modules")
	harness.Must(t, err)
	harness.Must(t, os.Symlink(modules, filepath.Join(s.Folder, "site/node_modules")))

	harness.Shell(t, ".", "node --test ../page/guide.test.js", "GALLERY_URL="+gallery, "GALLERY_PASSWORD="+password)
}
