//go:build full

package release

import (
	"path/filepath"
	"strings"
	"testing"

	"filedock/tests/internal/harness"
)

// buildFromCopy runs a script in a copy of the files that git does not ignore, and
// returns the folder that it was given as $TARGET. The copy is then deleted, so what
// was built cannot depend on the source tree.
func buildFromCopy(t *testing.T, script string) string {
	t.Helper()
	target := t.TempDir()
	harness.Shell(t, "../..", `git ls-files -z --cached --others --exclude-standard | tar --null -T - -cf - | tar -xf - -C "$COPY"; cd "$COPY"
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
			harness.Shell(t, dist, `tar -xzf filedock-*.tar.gz --strip-components 1; test -s docs/api.md`)
			testBinary(t, dist)
		})
		t.Run("Debian package", func(t *testing.T) { testDebianPackage(t, dist) })
	})
}

func testBinary(t *testing.T, folder string) {
	s := harness.NewEmbeddedSite(t, harness.Settings{"DB_FILENAME": "", "STORAGE_LOCAL_ROOT": ""})
	command := s.Command()
	command.Path, command.Dir = filepath.Join(folder, "filedock"), folder
	released, photo := s.SpawnCommand(command), harness.Fixture(t, "tagged.jpg")
	asset := "/assets/" + released.Upload(harness.File("photo.jpg", "image/jpeg", photo))
	released.Get(asset).ExpectBody(photo)
	released.Get(asset + "?width=20").Expect(200)
	harness.ExpectEqual(t, "libvips is used", strings.HasPrefix(released.Get("/server/info").Text("imageEngine"), "libvips"), harness.HasLibvips())
	released.Get("/admin/js/main.js").Expect(200)
}
