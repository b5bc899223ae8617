package tests

import (
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"
)

func TestPageIsServedUnderAStrictPolicy(t *testing.T) {
	t.Parallel()
	s := start(t).as("")
	for _, path := range []string{"/", "/admin", "/admin?x=/"} {
		s.get(path).expect(302).expectHeader("Location", "./admin/")
	}
	page := s.get("/admin/").expect(200).expectHeader("Content-Type", "text/html; charset=utf-8")
	if policy := page.header.Get("Content-Security-Policy"); !strings.HasPrefix(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") || strings.Contains(policy, "http") {
		t.Errorf("the policy is %q", policy)
	}
	s.get("/admin/", "If-None-Match", page.header.Get("ETag")).expect(304)
	s.get("/admin/js/main.js").expect(200).expectHeader("Content-Type", "text/javascript; charset=utf-8")
	for _, path := range []string{"/admin/js", "/admin/nothing.js", "/admin/%2e%2e/web.go"} {
		s.get(path).expect(404)
	}
}

func TestPageCanBeTurnedOff(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"SERVE_APP": "false"})
	for _, path := range []string{"/", "/admin/", "/admin/js/main.js", "/admin/files", "/admin/reference.html"} {
		s.get(path).expectError(404, "ROUTE_NOT_FOUND", "")
	}
}

func TestBookmarksOfDirectusLeadToThePage(t *testing.T) {
	t.Parallel()
	s := start(t).as("")
	for path, fragment := range map[string]string{
		"/admin/login":                                "",
		"/admin/login?redirect=/files/" + id(1):       "#file=" + id(1),
		"/admin/login?redirect=//example.com/files":   "",
		"/admin/files":                                "",
		"/admin/files/":                               "",
		"/admin/files/recent":                         "",
		"/admin/files/a%2Fb":                          "",
		"/admin/files/" + id(1):                       "#file=" + id(1),
		"/admin/files/" + id(1) + "/?x=/":             "#file=" + id(1),
		"/admin/files/folders/" + id(2):               "#folder=" + id(2),
		"/admin/files/folders/" + id(2) + "/" + id(1): "#folder=" + id(2) + "&file=" + id(1),
		"/admin/users/" + id(3):                       "#users",
		"/admin/content/articles/7":                   "",
	} {
		// The browser resolves the target against its own URL, which has the proxy's prefix.
		asked, err := url.Parse("https://site.example/media" + path)
		must(t, err)
		target, err := asked.Parse(s.get(path).expect(302).header.Get("Location"))
		must(t, err)
		expectEqual(t, "the target of "+path, target.String(), "https://site.example/media/admin/"+fragment)
	}
}

func TestOnlyTheReferenceHasALooserPolicy(t *testing.T) {
	t.Parallel()
	s := start(t).as("")
	policy := s.get("/admin/reference.html").expect(200).header.Get("Content-Security-Policy")
	if !strings.HasPrefix(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") || strings.Contains(policy, "http") {
		t.Errorf("the reference's policy is %q", policy)
	}
	if policy := s.get("/admin/").header.Get("Content-Security-Policy"); !strings.Contains(policy, "require-trusted-types-for") {
		t.Errorf("the library's policy is %q", policy)
	}
	s.get("/admin/swagger-ui/bundle.js").expect(200).expectHeader("Content-Type", "text/javascript; charset=utf-8")
	s.get("/admin/swagger-ui/styles.css").expect(200).expectHeader("Content-Type", "text/css; charset=utf-8")
	s.get("/admin/swagger-ui/oauth2-redirect.html").expect(404)
}

// navigate asks for a path as a browser's address bar does. It does not use the test
// client, which holds every answer to the API's description.
func (s *instance) navigate(path, header, value string) (status int, contentType, body string) {
	request, err := http.NewRequestWithContext(s.t.Context(), http.MethodGet, s.url+path, nil)
	must(s.t, err)
	request.Header.Set("Accept", "text/html,*/*;q=0.8")
	request.Header.Set(header, value)
	response, err := s.http.Do(request)
	must(s.t, err)
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	must(s.t, err)
	return response.StatusCode, response.Header.Get("Content-Type"), string(data)
}

func TestDeadLinksGiveAPageToBrowsersOnly(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"SERVE_APP": "false"})
	uploaded := s.upload(note("shared"))
	expired := s.link(s.get("/files/"+uploaded+"?fields=url&url_ttl=60"), "url")
	s.skip(time.Hour)
	anyone := s.as("")
	for _, path := range []string{expired, "/s/abcdefghij", "/assets/" + uploaded, "/files/" + uploaded + "/content?file_token=revoked"} {
		for header, value := range map[string]string{"Sec-Fetch-Mode": "navigate", "Upgrade-Insecure-Requests": "1"} {
			status, contentType, body := s.navigate(path, header, value)
			if status != 403 || contentType != "text/html; charset=utf-8" || !strings.Contains(body, "This link does not work") {
				t.Errorf("%s with %s gave %d, %s: %s", path, header, status, contentType, body)
			}
		}
		anyone.get(path).expectError(403, "FORBIDDEN", "")
		anyone.get(path, "Accept", "text/html, image/gif, */*").expectError(403, "FORBIDDEN", "")
		anyone.get(path, "Accept", "image/*", "Sec-Fetch-Mode", "no-cors").expectError(403, "FORBIDDEN", "")
		anyone.get(path, "Accept", "text/html", "Sec-Fetch-Mode", "cors").expectError(403, "FORBIDDEN", "")
	}
	anyone.get("/files", "Accept", "text/html", "Sec-Fetch-Mode", "navigate").expectError(403, "FORBIDDEN", "")
}

func TestInfoTellsThePageWhatToOffer(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"ASSETS_URL_TTL": "5m", "ASSETS_URL_MAX_TTL": "2d", "ASSETS_TRANSFORM_MODE": "presets", "ROLES": `{"guest": {}}`})
	type lifetimes struct{ URLTTL, URLMaxTTL int }
	type info struct {
		TransformMode string
		Files         lifetimes
		Roles         []string
	}
	want := info{"presets", lifetimes{300, 172800}, []string{"admin", "editor", "guest", "member", "public", "viewer"}}
	expectEqual(t, "an admin's info", dataOf[info](s.get("/server/info")), want)
	want.Roles = nil
	expectEqual(t, "an editor's info", dataOf[info](s.user("ed", "editor").get("/server/info")), want)
}
