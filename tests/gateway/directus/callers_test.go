//go:build directus

package directus

import (
	"bytes"
	"fmt"
	"image/color"
	"mime"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// These addresses are reserved for documentation, and are only ever header values.
const office, elsewhere = "203.0.113.7", "198.51.100.9"

type caller struct {
	name    string
	headers headers
	query   string
	// reads names the files that Directus lets it read. It guards the comparison: two
	// refusals would also be equal if the caller had been set up wrongly.
	reads string
}

type file struct {
	name, id string
	// public is true if any anonymous caller may read it.
	public bool
}

func (s site) everyKindOfFile() []file {
	admin, picture := s.admin(), stripes(s.t, red, blue)
	logo, missing := admin.upload(s.privateFolder(), picture), admin.upload(s.publicFolder(), picture)
	admin.update("/settings", object{"project_logo": logo})
	must(s.t, os.Remove(filepath.Join(s.objects, missing+".png")))
	s.t.Cleanup(func() { admin.remove("/files/" + missing) })
	return []file{
		{"public", s.Project.Files["hero"], true},
		{"private", s.Project.Files["private"], false},
		{"office", admin.upload(s.folderForAddress(office), picture), false},
		{"logo", logo, true},
		{"missing", missing, false},
		{"unknown", "0b0e7a52-6c1d-4f0a-9d57-3a1f6c2e8b44", false},
		{"malformed", "not-an-id", false},
	}
}

// everyKindOfCaller puts callers with more rights first, so that a decision that was
// remembered for the wrong caller would show a file.
func (s site) everyKindOfCaller() []caller {
	const all = "public private office logo"
	editor, noRights := s.Project.Editor.Token, s.newUser().token
	session, ended := s.signInEditor(s.direct(), "session").cookie(), s.signInEditor(s.direct(), "session").cookie()
	s.direct().with(ended).write(http.MethodPost, "/auth/logout", object{"mode": "session"})
	_, share := s.shareArticleWith(s.Project.Files["private"], "json")
	limitedTo := func(fields ...string) headers { return bearer(s.newUser(readRight("directus_files", fields...)).token) }
	return []caller{
		{"static token", bearer(editor), "", all},
		{"JWT", bearer(s.signInEditor(s.direct(), "json").accessToken()), "", all},
		{"session cookie", session, "", all},
		{"query token", nil, "access_token=" + editor, all},
		{"only the title", limitedTo("title"), "", all},
		{"only the id", limitedTo("id"), "", all},
		{"no fields", limitedTo(), "", all},
		{"share token", bearer(share.accessToken()), "", "private logo"},
		{"at the allowed address", from(office), "", "public office logo"},
		{"at another address", from(elsewhere), "", "public logo"},
		{"public", nil, "", "public logo"},
		{"refresh cookie only", s.signInEditor(s.direct(), "cookie").cookie(), "", "public logo"},
		{"no role", bearer(s.newUserWithoutRole().token), "", "public logo"},
		{"role with no rights", bearer(noRights), "", "logo"},
		{"cookie with Bearer", s.direct().with(session).with(bearer(noRights)).headers, "", "logo"},
		{"after logout", ended, "", ""},
		{"both tokens", bearer(editor), "access_token=" + editor, ""},
		{"bad token", bearer("no-such-token"), "", ""},
		{"bad query token", nil, "access_token=no-such-token", ""},
	}
}

func everyCallerGetsDirectusStatus(t *testing.T, s site) {
	files, callers := s.everyKindOfFile(), s.everyKindOfCaller()
	gatewayURL := s.gateway(settings{"IP_TRUST_PROXY": "true"}).url
	for _, c := range callers {
		t.Run(c.name, func(t *testing.T) {
			direct, gateway := client{t, s.URL, c.headers}, client{t, gatewayURL, c.headers}
			for _, f := range files {
				for _, transformation := range []string{"", "width=30"} {
					path := "/assets/" + f.id + "?" + strings.Trim(transformation+"&"+c.query, "&")
					compareWithDirectus(direct, gateway, path, f, slices.Contains(strings.Fields(c.reads), f.name))
				}
			}
		})
	}
}

func compareWithDirectus(direct, gateway client, path string, f file, isAllowed bool) {
	t, isOriginal := direct.t, !strings.Contains(path, "width=")
	for _, method := range []string{http.MethodGet, http.MethodHead} {
		what := fmt.Sprintf("%s of the %s file at %s", method, f.name, path)
		want := direct.send(method, path, nil)
		expectEqual(t, what+": Directus allows it", want.StatusCode == http.StatusOK, isAllowed)
		for _, turn := range []string{", first", ", again"} {
			got := gateway.send(method, path, nil)
			expectSameAnswer(t, what+turn, got, want, f)
			if isOriginal && !bytes.Equal(got.body, want.body) {
				t.Errorf("%s: %s, but Directus: %s", what+turn, got, want)
			}
		}
	}
}

func expectSameAnswer(t *testing.T, what string, got, want answer, f file) {
	t.Helper()
	expectEqual(t, what+": status", got.StatusCode, want.StatusCode)
	expectEqual(t, what+": served by the gateway", got.byGateway(), want.StatusCode == http.StatusOK)
	expectEqual(t, what+": cookies set", len(got.Cookies()), len(want.Cookies()))
	if got.StatusCode != http.StatusOK {
		return
	}
	expectEqual(t, what+": type", got.Header.Get("Content-Type"), want.Header.Get("Content-Type"))
	expectEqual(t, what+": file name", got.fileName(), want.fileName())
	if !f.public && !got.hasCacheDirective("private") {
		t.Errorf("%s: a shared cache may keep it: Cache-Control is %q", what, got.Header.Get("Cache-Control"))
	}
}

func (a answer) fileName() string {
	a.t.Helper()
	disposition := a.Header.Get("Content-Disposition")
	if disposition == "" {
		return ""
	}
	_, parameters, err := mime.ParseMediaType(disposition)
	must(a.t, err)
	return parameters["filename"]
}

func (a answer) hasCacheDirective(directive string) bool {
	return slices.Contains(strings.Fields(strings.ReplaceAll(a.Header.Get("Cache-Control"), ",", " ")), directive)
}

func visitorsShareDecisions(t *testing.T, s site) {
	gateway, hero := s.gateway(settings{"IP_TRUST_PROXY": "true"}), s.Project.Files["hero"]
	expectEqual(t, "a public file is public to caches", gateway.asset(hero).served().hasCacheDirective("public"), true)
	asked := s.accessMisses(gateway)
	for i := range 5 {
		gateway.with(from(fmt.Sprintf("198.51.100.%d", i+1))).with(headers{"Cookie": fmt.Sprintf("visitor=%d", i)}).asset(hero).served()
	}
	expectEqual(t, "questions to Directus", s.accessMisses(gateway), asked)
}

func forgedAddressGainsNothing(t *testing.T, s site) {
	id := s.admin().upload(s.folderForAddress(office), stripes(t, red))
	s.direct().with(from(office)).asset(id).expect(http.StatusOK)
	gateway := s.gateway(settings{"IP_TRUST_PROXY": "false"})
	for _, forged := range []headers{from(office), from(office + ", " + elsewhere), {"X-Real-IP": office}, {"Forwarded": "for=" + office}} {
		for _, path := range []string{"/assets/" + id, "/assets/" + id + "?width=10", "/files/" + id} {
			gateway.with(forged).get(path).expect(http.StatusForbidden)
		}
	}
}

// The gateway starts while no policy is limited by address, so visitors share decisions
// until the change.
func addressLimitHoldsAtOnce(t *testing.T, s site) {
	folder := s.admin().create("/folders", object{"name": "Office"})
	id, policy := s.admin().upload(folder, stripes(t, red)), s.newPolicy(folderRight(folder))
	s.openToPublic(policy)
	gateway := s.gateway(settings{"IP_TRUST_PROXY": "true"})
	gateway.with(from(elsewhere)).asset(id).served()

	s.asAdmin(gateway).update("/policies/"+policy, object{"ip_access": []string{office}})
	expectEqual(t, "private to caches", gateway.with(from(office)).asset(id).served().hasCacheDirective("private"), true)
	gateway.with(from(elsewhere)).asset(id).expect(http.StatusForbidden)
}

// The policy is added on Directus's own port. Its ranges hold every address but one.
func firstAddressLimitIsNotShared(t *testing.T, s site) {
	gateway, folder := s.gateway(settings{"IP_TRUST_PROXY": "true"}), s.admin().create("/folders", object{"name": "Office"})
	gateway.asset(s.Project.Files["hero"]).served()
	id, policy := s.admin().upload(folder, stripes(t, red)), s.newPolicy(folderRight(folder))
	s.admin().update("/policies/"+policy, object{"ip_access": []string{"0.0.0.0-198.51.100.8", "198.51.100.10-255.255.255.255", "2000::/3"}})
	s.openToPublic(policy)
	expectEqual(t, "private to caches", gateway.with(from(office)).asset(id).served().hasCacheDirective("private"), true)
	gateway.with(from(elsewhere)).asset(id).expect(http.StatusForbidden)
}

// Directus takes every visitor for the gateway, which this policy names.
func unseenAddressesAreNotShared(t *testing.T, s site) {
	id := s.admin().upload(s.folderForAddress("127.0.0.0/8"), stripes(t, red))
	started := s.Gateway(t, builtInEngine)
	gateway := client{t: t, url: started.URL}.with(from(elsewhere))
	expectEqual(t, "served as private", gateway.asset(id).served().hasCacheDirective("private"), true)
	expectEqual(t, "forwarded as private", gateway.asset(id+unknownOperation).hasCacheDirective("private"), true)
	expectEqual(t, "the log says what to set", strings.Contains(started.Log(), "set IP_TRUST_PROXY to the gateway's address"), true)
	expectEqual(t, "it was found by a test", strings.Contains(started.Log(), "could not test"), false)
}

// Directus's cache keeps an answer after a change, unless CACHE_AUTO_PURGE is set.
func directusCacheIsBypassed(t *testing.T, s site) {
	gateway, id := s.gateway(nil), s.admin().upload(s.publicFolder(), stripes(t, red, green, blue))
	expectEqual(t, "without a focal point", gateway.asset(id+thumbnail).served().centre(), green)
	for _, change := range []struct {
		x    int
		want color.RGBA
	}{{stripeSize / 2, red}, {stripeSize * 5 / 2, blue}} {
		s.asAdmin(gateway).update("/files/"+id, object{"focal_point_x": change.x, "focal_point_y": stripeSize / 2})
		expectEqual(t, "the crop", gateway.asset(id+thumbnail).served().centre(), change.want)
	}
	for query, want := range map[string]string{"": "HIT", "?export=json": "MISS"} {
		s.admin().get("/files/" + id + query)
		expectEqual(t, "Directus's cache for "+query, s.admin().get("/files/"+id+query).Header.Get("X-Cache"), want)
	}
}
