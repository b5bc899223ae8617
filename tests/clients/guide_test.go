//go:build full

package tests

import (
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var (
	savedFile    = regexp.MustCompile("(?s)ave this as `([^`]+)`:\n\n```\\w+\n(.*?)```")
	guideCommand = regexp.MustCompile("```sh\nfiledock (.*)\n```")
)

// The guide's files and filedock commands run as they are printed, but on free ports.
// The test supplies axios and the static server itself, so it needs no network or Python.
func TestGuideBuildsAWorkingGallery(t *testing.T) {
	t.Parallel()
	data, err := os.ReadFile("../docs/guide.md")
	must(t, err)
	guide := string(data)
	s := &site{t: t, folder: t.TempDir(), settings: settings{"PORT": "0", "ASSETS_TRANSFORM_ENGINE": imageEngine}}
	gallery := serveOrigin(t, http.FileServer(http.Dir(filepath.Join(s.folder, "site"))).ServeHTTP)
	saveFiles := func(addresses ...string) {
		for _, saved := range savedFile.FindAllStringSubmatch(guide, -1) {
			writeFiles(t, s.folder, map[string]string{saved[1]: strings.NewReplacer(addresses...).Replace(saved[2])})
		}
	}
	commands := submatches(guideCommand, guide)
	if len(commands) != 2 {
		t.Fatalf("want a command that serves and one that adds a user, got %q", commands)
	}

	saveFiles("http://localhost:8000", gallery)
	server := s.spawnCommand(s.command(strings.Fields(commands[0])...))
	_, password, _ := strings.Cut(strings.TrimSpace(s.succeed(strings.Fields(commands[1]))), "Password: ")
	// Only now is the server's port known.
	saveFiles("http://localhost:8000", gallery, "http://127.0.0.1:8055", server.url)
	modules, err := filepath.Abs("clients/node_modules")
	must(t, err)
	must(t, os.Symlink(modules, filepath.Join(s.folder, "site/node_modules")))

	shell(t, ".", "node --test page/guide.test.js", "GALLERY_URL="+gallery, "GALLERY_PASSWORD="+password)
}
