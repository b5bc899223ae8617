//go:build full

package tests

import (
	"path/filepath"
	"strings"
	"testing"
)

// buildFromCopy runs a script in a copy of the files that git does not ignore, and
// returns the folder that it was given as $TARGET. The copy is then deleted, so what
// was built cannot depend on the source tree.
func buildFromCopy(t *testing.T, script string) string {
	t.Helper()
	target := t.TempDir()
	shell(t, "..", `git ls-files -z --cached --others --exclude-standard | tar --null -T - -cf - | tar -xf - -C "$COPY"; cd "$COPY"
		`+script+`
		rm -rf "$COPY"`, "COPY="+t.TempDir(), "TARGET="+target)
	return target
}

func TestReleasesRunOutsideTheCheckout(t *testing.T) {
	t.Parallel()
	t.Run("go install", func(t *testing.T) { testBinary(t, buildFromCopy(t, `GOBIN="$TARGET" go install .`)) })
	t.Run("make dist", func(t *testing.T) {
		dist := buildFromCopy(t, `make dist; mv dist/* "$TARGET"`)
		t.Run("archive", func(t *testing.T) {
			shell(t, dist, `tar -xzf filedock-*.tar.gz --strip-components 1; test -s docs/api.md`)
			testBinary(t, dist)
		})
		t.Run("Debian package", func(t *testing.T) { testDebianPackage(t, dist) })
	})
}

func testBinary(t *testing.T, folder string) {
	s := newEmbeddedSite(t, settings{"DB_FILENAME": "", "STORAGE_LOCAL_ROOT": ""})
	command := s.command()
	command.Path, command.Dir = filepath.Join(folder, "filedock"), folder
	released, photo := s.spawnCommand(command), fixture(t, "tagged.jpg")
	asset := "/assets/" + released.upload(file("photo.jpg", "image/jpeg", photo))
	released.get(asset).expectBody(photo)
	released.get(asset + "?width=20").expect(200)
	expectEqual(t, "libvips is used", strings.HasPrefix(released.get("/server/info").text("imageEngine"), "libvips"), hasLibvips())
	released.get("/admin/js/main.js").expect(200)
}
