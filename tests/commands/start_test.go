package tests

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestFirstStartPrintsGeneratedSecretsOnce(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.settings = settings{"PORT": "0"}
	p := s.spawn()
	printed := regexp.MustCompile(`(?s)Password: (\S+).*curl -H "Authorization: Bearer (\S+)" -F file=@\S+ ` + p.url + `/files`)
	eventually(t, "the credentials are printed", func() bool { return printed.MatchString(p.stdout.String()) })
	secrets := printed.FindStringSubmatch(p.stdout.String())[1:]

	uploaded := p.as(secrets[1]).upload(note("x"))
	p.as("").get("/assets/" + uploaded + "?access_token=" + secrets[1]).expect(200)
	p.as("").get("/assets/" + uploaded).expect(403)
	eventually(t, "the requests are logged", func() bool { return strings.Count(p.log.String(), `"msg":"request"`) == 3 })
	p.kill()

	kept := p.log.String()
	for line := range strings.Lines(kept) {
		if !json.Valid([]byte(line)) {
			t.Errorf("a log line is not JSON: %s", line)
		}
	}
	for _, name := range filesUnder(t, filepath.Join(s.folder, "data")) {
		data, err := os.ReadFile(filepath.Join(s.folder, "data", name))
		must(t, err)
		kept += string(data)
	}
	for _, secret := range secrets {
		if strings.Contains(kept, secret) {
			t.Errorf("the log or the data holds the secret %s", secret)
		}
	}

	again := s.spawn()
	again.as(secrets[1]).get("/assets/" + uploaded).expectBody("x")
	expectEqual(t, "output of the second start", again.stdout.String(), "")
}

func TestALostTokenCanBeReplaced(t *testing.T) {
	t.Parallel()
	s := start(t)
	token, _, code := s.run("users", "token", "Admin@Example.com")
	expectEqual(t, "exit code", code, 0)
	s.as(strings.TrimSpace(token)).get("/files").expect(200)
}

func TestFailedStartsNameTheCause(t *testing.T) {
	t.Parallel()
	newer := newEmbeddedSite(t).start()
	newer.stop()
	newer.execSQL("INSERT INTO filedock_migrations SELECT max(version) + 1, 0 FROM filedock_migrations")
	for _, c := range []struct {
		site    *site
		args    []string
		code    int
		mention string
	}{
		{newEmbeddedSite(t, settings{"FILES_MAX_UPLOAD_SIZE": "large"}), nil, 1, "FILES_MAX_UPLOAD_SIZE"},
		{newEmbeddedSite(t), []string{"--config", "missing.yaml"}, 1, "missing.yaml"},
		{newEmbeddedSite(t), []string{"nonsense"}, 2, "--help"},
		{newer.site, nil, 1, "newer Filedock"},
	} {
		if _, stderr, code := c.site.run(c.args...); code != c.code || !strings.Contains(stderr, c.mention) {
			t.Errorf("exit code %d with %q, want %d mentioning %q", code, stderr, c.code, c.mention)
		}
	}
}

func TestCORS(t *testing.T) {
	t.Parallel()
	const origin, allow = "https://app.example.com", "Access-Control-Allow-Origin"
	start(t, settings{"CORS_ORIGIN": "true"}).get("/files", "Origin", origin).expectHeader(allow, "")
	for setting, want := range map[string]string{
		"true": origin, "*": "*", "false": "", "https://other.test": "",
		"https://other.test, " + origin + "/": origin, `array:https://a.test,regex:\.example\.com$`: origin,
	} {
		s := start(t, settings{"CORS_ENABLED": "true", "CORS_ORIGIN": setting, "CORS_MAX_AGE": "7"})
		s.as("").get("/files", "Origin", origin).expect(403).expectHeader(allow, want).expectHeader("Vary", "Origin")
		preflight := s.as("").do("OPTIONS /files", nil, "Origin", origin).expect(204).expectHeader(allow, want)
		if want != "" {
			preflight.expectHeader("Access-Control-Max-Age", "7").expectHeader("Access-Control-Allow-Headers", "Content-Type,Authorization")
		}
	}
}

func TestServerInfoShowsLimitsOnlyToUsers(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"QUERY_LIMIT_MAX": "500"})
	s.as("").get("/server/info").expectData(`{"project":{"project_name":"Filedock"}}`)
	expectEqual[any](t, "queryLimit", dataOf[map[string]any](s.get("/Server/info/"))["queryLimit"], map[string]any{"default": 100.0, "max": 500.0})
}
