//go:build directus

package directus

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"filedock/tests/internal/standin"
)

// standInAnswersAsDirectusDoes keeps honest the tests that run without a Directus.
func standInAnswersAsDirectusDoes(t *testing.T, s site) {
	contents := stripes(t, red)
	public, private := s.admin().upload(s.publicFolder(), contents), s.admin().upload(s.privateFolder(), contents)
	everyFile := s.newPolicy(readRight("directus_files", "*"))
	s.admin().update("/policies/"+everyFile, object{"ip_access": []string{"0.0.0.0/1"}})
	s.openToPublic(everyFile)
	imitation := &standin.Directus{Folder: t.TempDir(), Files: map[string]bool{public: true, private: false}, Office: netip.MustParsePrefix("0.0.0.0/1")}
	for id := range imitation.Files {
		must(t, os.WriteFile(filepath.Join(imitation.Folder, id+".png"), contents, 0o600))
	}
	server := httptest.NewServer(imitation)
	defer server.Close()
	standIn := client{t: t, url: server.URL}

	for name, caller := range map[string]headers{
		"anonymous": nil, "admin": bearer(standin.AdminToken), "wrong token": bearer("wrong"), "no kind of token": {"Authorization": "other"},
		"expired": bearer(s.editorJWT(time.Now().Add(-time.Second))), "another address": from(elsewhere), "no address": from("_hidden"),
	} {
		for _, request := range []string{
			"HEAD /assets/" + public, "HEAD /assets/" + private, "HEAD /assets/00000000-0000-4000-8000-000000000000", "GET /server/ping",
			"GET /users/me",
		} {
			method, path, _ := strings.Cut(request, " ")
			expectEqual(t, name+", "+request,
				whatTheGatewayReads(standIn.with(caller).send(method, path, nil)), whatTheGatewayReads(s.direct().with(caller).send(method, path, nil)))
		}
	}
	for _, path := range []string{"/files/" + public, "/files", "/settings", "/server/info"} {
		var imitated, actual any
		must(t, json.Unmarshal(s.asAdmin(standIn).get(path+"?export=json").body, &imitated))
		must(t, json.Unmarshal(s.admin().get(path+"?export=json").body, &actual))
		expectSameShape(t, path, imitated, actual)
	}
	for attempt := range 7 {
		register := func(c client) int {
			return c.with(from(fmt.Sprint("_stand_in", attempt/6))).send(http.MethodPost, "/users/register", nil).StatusCode
		}
		expectEqual(t, fmt.Sprint("registration ", attempt), register(standIn), register(s.direct()))
	}
	// As many ids as the gateway sends at most, of which two exist.
	group := "/files?limit=-1&filter[id][_in]=" + public + strings.Repeat(",00000000-0000-4000-8000-000000000000", 48) + "," + private
	expectEqual(t, "records of a group in the stand-in", len(data[[]any](s.asAdmin(standIn).get(group))), 2)
	expectEqual(t, "records of a group in Directus", len(data[[]any](s.admin().get(group))), 2)
}

func whatTheGatewayReads(a answer) string {
	if a.StatusCode != http.StatusOK || a.Request.Method != http.MethodHead {
		return a.Status
	}
	disposition, _, _ := strings.Cut(a.Header.Get("Content-Disposition"), `"`)
	return fmt.Sprint(a.Header.Values("Cache-Control"), a.Header.Values("Content-Type"), a.ContentLength, disposition, a.Header.Get("Content-Security-Policy") != "")
}

// expectSameShape requires that Directus has each member of the stand-in's JSON, with
// a value of the same type. Of a list, it compares the first items.
func expectSameShape(t *testing.T, where string, imitated, actual any) {
	t.Helper()
	if imitated != nil && reflect.TypeOf(imitated) != reflect.TypeOf(actual) {
		t.Errorf("%s is %#v in the stand-in, and %#v in Directus", where, imitated, actual)
		return
	}
	switch imitated := imitated.(type) {
	case map[string]any:
		for name, member := range imitated {
			counterpart, exists := actual.(map[string]any)[name]
			if !exists {
				t.Errorf("Directus has no %s in %s", name, where)
			}
			expectSameShape(t, where+"."+name, member, counterpart)
		}
	case []any:
		if items := actual.([]any); len(imitated) > 0 && len(items) == 0 {
			t.Errorf("%s is empty in Directus", where)
		} else if len(imitated) > 0 {
			expectSameShape(t, where+"[0]", imitated[0], items[0])
		}
	}
}
