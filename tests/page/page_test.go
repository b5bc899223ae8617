package page

import (
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"filedock/tests/internal/harness"
)

func TestPageIsServedUnderAStrictPolicy(t *testing.T) {
	t.Parallel()
	s := harness.Start(t).As("")
	for _, path := range []string{"/", "/admin", "/admin?x=/"} {
		s.Get(path).Expect(302).ExpectHeader("Location", "./admin/")
	}
	page := s.Get("/admin/").Expect(200).ExpectHeader("Content-Type", "text/html; charset=utf-8")
	if policy := page.Header.Get("Content-Security-Policy"); !strings.HasPrefix(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") || strings.Contains(policy, "http") {
		t.Errorf("the policy is %q", policy)
	}
	s.Get("/admin/", "If-None-Match", page.Header.Get("ETag")).Expect(304)
	s.Get("/admin/js/main.js").Expect(200).ExpectHeader("Content-Type", "text/javascript; charset=utf-8")
	for _, path := range []string{"/admin/js", "/admin/nothing.js", "/admin/%2e%2e/web.go"} {
		s.Get(path).Expect(404)
	}
}

func TestPageCanBeTurnedOff(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"SERVE_APP": "false"})
	for _, path := range []string{"/", "/admin/", "/admin/js/main.js", "/admin/files", "/admin/reference.html"} {
		s.Get(path).ExpectError(404, "ROUTE_NOT_FOUND", "")
	}
}

func TestBookmarksOfDirectusLeadToThePage(t *testing.T) {
	t.Parallel()
	s := harness.Start(t).As("")
	for path, fragment := range map[string]string{
		"/admin/login": "",
		"/admin/login?redirect=/files/" + harness.ID(1): "#file=" + harness.ID(1),
		"/admin/login?redirect=//example.com/files":     "",
		"/admin/files":                            "",
		"/admin/files/":                           "",
		"/admin/files/recent":                     "",
		"/admin/files/a%2Fb":                      "",
		"/admin/files/" + harness.ID(1):           "#file=" + harness.ID(1),
		"/admin/files/" + harness.ID(1) + "/?x=/": "#file=" + harness.ID(1),
		"/admin/files/folders/" + harness.ID(2):   "#folder=" + harness.ID(2),
		"/admin/files/folders/" + harness.ID(2) + "/" + harness.ID(1): "#folder=" + harness.ID(2) + "&file=" + harness.ID(1),
		"/admin/users/" + harness.ID(3):                               "#users",
		"/admin/content/articles/7":                                   "",
	} {
		// The browser resolves the target against its own URL, which has the proxy's prefix.
		asked, err := url.Parse("https://site.example/media" + path)
		harness.Must(t, err)
		target, err := asked.Parse(s.Get(path).Expect(302).Header.Get("Location"))
		harness.Must(t, err)
		harness.ExpectEqual(t, "the target of "+path, target.String(), "https://site.example/media/admin/"+fragment)
	}
}

func TestOnlyTheReferenceHasALooserPolicy(t *testing.T) {
	t.Parallel()
	s := harness.Start(t).As("")
	policy := s.Get("/admin/reference.html").Expect(200).Header.Get("Content-Security-Policy")
	if !strings.HasPrefix(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") || strings.Contains(policy, "http") {
		t.Errorf("the reference's policy is %q", policy)
	}
	if policy := s.Get("/admin/").Header.Get("Content-Security-Policy"); !strings.Contains(policy, "require-trusted-types-for") {
		t.Errorf("the library's policy is %q", policy)
	}
	s.Get("/admin/swagger-ui/bundle.js").Expect(200).ExpectHeader("Content-Type", "text/javascript; charset=utf-8")
	s.Get("/admin/swagger-ui/styles.css").Expect(200).ExpectHeader("Content-Type", "text/css; charset=utf-8")
	s.Get("/admin/swagger-ui/oauth2-redirect.html").Expect(404)
}

// navigate asks for a path as a browser's address bar does. It does not use the test
// client, which holds every answer to the API's description.
func navigate(s *harness.Instance, path, header, value string) (status int, contentType, body string) {
	request, err := http.NewRequestWithContext(s.T.Context(), http.MethodGet, s.URL+path, nil)
	harness.Must(s.T, err)
	request.Header.Set("Accept", "text/html,*/*;q=0.8")
	request.Header.Set(header, value)
	response, err := s.HTTP.Do(request)
	harness.Must(s.T, err)
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	harness.Must(s.T, err)
	return response.StatusCode, response.Header.Get("Content-Type"), string(data)
}

func TestDeadLinksGiveAPageToBrowsersOnly(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"SERVE_APP": "false"})
	uploaded := s.Upload(harness.Note("shared"))
	expired := s.Link(s.Get("/files/"+uploaded+"?fields=url&url_ttl=60"), "url")
	s.Skip(time.Hour)
	anyone := s.As("")
	for _, path := range []string{expired, "/s/abcdefghij", "/assets/" + uploaded, "/files/" + uploaded + "/content?file_token=revoked"} {
		for header, value := range map[string]string{"Sec-Fetch-Mode": "navigate", "Upgrade-Insecure-Requests": "1"} {
			status, contentType, body := navigate(s, path, header, value)
			if status != 403 || contentType != "text/html; charset=utf-8" || !strings.Contains(body, "This link does not work") {
				t.Errorf("%s with %s gave %d, %s: %s", path, header, status, contentType, body)
			}
		}
		anyone.Get(path).ExpectError(403, "FORBIDDEN", "")
		anyone.Get(path, "Accept", "text/html, image/gif, */*").ExpectError(403, "FORBIDDEN", "")
		anyone.Get(path, "Accept", "image/*", "Sec-Fetch-Mode", "no-cors").ExpectError(403, "FORBIDDEN", "")
		anyone.Get(path, "Accept", "text/html", "Sec-Fetch-Mode", "cors").ExpectError(403, "FORBIDDEN", "")
	}
	anyone.Get("/files", "Accept", "text/html", "Sec-Fetch-Mode", "navigate").ExpectError(403, "FORBIDDEN", "")
}

func TestInfoTellsThePageWhatToOffer(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"ASSETS_URL_TTL": "5m", "ASSETS_URL_MAX_TTL": "2d", "ASSETS_TRANSFORM_MODE": "presets", "ROLES": `{"guest": {}}`})
	type lifetimes struct{ URLTTL, URLMaxTTL int }
	type info struct {
		TransformMode string
		Files         lifetimes
		Roles         []string
	}
	want := info{"presets", lifetimes{300, 172800}, []string{"admin", "editor", "guest", "member", "public", "viewer"}}
	harness.ExpectEqual(t, "an admin's info", harness.DataOf[info](s.Get("/server/info")), want)
	want.Roles = nil
	harness.ExpectEqual(t, "an editor's info", harness.DataOf[info](s.User("ed", "editor").Get("/server/info")), want)
}
