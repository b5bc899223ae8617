//go:build directus

package directus

import (
	"errors"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

var (
	leastFileRight     = readRight("directus_files", "id", "storage", "filename_disk", "type", "focal_point_x", "focal_point_y", "tus_id")
	leastSettingsRight = readRight("directus_settings", "storage_asset_presets", "storage_asset_transform")
)

func leastRightsAreEnough(t *testing.T, s site) {
	officeFile := s.admin().upload(s.folderForAddress(office), stripes(t, red))
	gateway := s.gateway(settings{"DIRECTUS_TOKEN": s.newUser(leastFileRight, leastSettingsRight).token, "IP_TRUST_PROXY": "true"})
	expectEqual(t, "the file name", gateway.asset(s.Project.Files["hero"]).served().fileName(), "hero.png")
	expectEqual(t, "the preset's width", gateway.asset(s.Project.Files["hero"]+"?key=card").served().picture().Bounds().Dx(), 200)
	gateway.with(bearer(s.Project.Editor.Token)).asset(s.Project.Files["private"]).served()
	gateway.asset(s.Project.Files["private"]).expect(http.StatusForbidden)
	expectEqual(t, "private to caches", gateway.with(from(office)).asset(officeFile).served().hasCacheDirective("private"), true)
	gateway.with(from(elsewhere)).asset(officeFile).expect(http.StatusForbidden)
}

// expectStartError checks that the gateway exits with a message that has all the words.
func (s site) expectStartError(env settings, words ...string) {
	s.t.Helper()
	var printed strings.Builder
	command := s.Command(s.t, env, "gateway", "--host", "127.0.0.1", "--port", "0")
	command.Stdout, command.Stderr = &printed, &printed
	must(s.t, command.Start())
	giveUp := time.AfterFunc(patience, func() { _ = command.Process.Kill() })
	defer giveUp.Stop()
	if err := command.Wait(); command.ProcessState.ExitCode() <= 0 {
		s.t.Fatalf("the gateway did not fail (%v): %s", err, &printed)
	}
	for _, word := range words {
		if !strings.Contains(printed.String(), word) {
			s.t.Errorf("the message does not name %s: %s", word, &printed)
		}
	}
	if token := env["DIRECTUS_TOKEN"]; token != "" && strings.Contains(printed.String(), token) {
		s.t.Errorf("the message shows the token: %s", &printed)
	}
}

func startErrorsNameTheFix(t *testing.T, s site) {
	website := httptest.NewServer(http.NotFoundHandler())
	defer website.Close()
	withRights := func(rights ...object) settings { return settings{"DIRECTUS_TOKEN": s.newUser(rights...).token} }
	for _, c := range []struct {
		name  string
		env   settings
		words []string
	}{
		{"no URL", settings{"DIRECTUS_URL": ""}, []string{"DIRECTUS_URL"}},
		{"another server's URL", settings{"DIRECTUS_URL": website.URL}, []string{"DIRECTUS_URL"}},
		{"a wrong path", settings{"DIRECTUS_URL": s.URL + "/cms"}, []string{"DIRECTUS_URL"}},
		{"no token", settings{"DIRECTUS_TOKEN": ""}, []string{"DIRECTUS_TOKEN"}},
		{"a bad token", settings{"DIRECTUS_TOKEN": "no-such-token"}, []string{"DIRECTUS_TOKEN"}},
		{"no right to files", withRights(leastSettingsRight), []string{"directus_files"}},
		{"a missing field", withRights(readRight("directus_files", "id", "storage", "type", "tus_id"), leastSettingsRight), []string{"directus_files", "filename_disk"}},
		{"no right to settings", withRights(leastFileRight), []string{"directus_settings", "storage_asset_presets"}},
	} {
		s.run(t, c.name, func(_ *testing.T, s site) { s.expectStartError(c.env, c.words...) })
	}
}

func wrongRootStopsTheStart(t *testing.T, s site) {
	before := s.listObjects()
	s.expectStartError(settings{s.rootSetting: "elsewhere"}, "ROOT", "elsewhere")
	expectEqual(t, "the objects", s.listObjects(), before)
	if _, err := os.Stat(filepath.Join(s.objects, "..", "elsewhere")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the wrong root was created (%v)", err)
	}
}
