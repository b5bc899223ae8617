package commands

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"filedock/tests/internal/harness"
)

func TestFirstStartPrintsGeneratedSecretsOnce(t *testing.T) {
	t.Parallel()
	s := harness.NewSite(t)
	s.Settings = harness.Settings{"PORT": "0"}
	p := s.Spawn()
	printed := regexp.MustCompile(`(?s)Password: (\S+).*curl -H "Authorization: Bearer (\S+)" -F file=@\S+ ` + p.URL + `/files`)
	harness.Eventually(t, "the credentials are printed", func() bool { return printed.MatchString(p.Stdout.String()) })
	secrets := printed.FindStringSubmatch(p.Stdout.String())[1:]

	uploaded := p.As(secrets[1]).Upload(harness.Note("x"))
	p.As("").Get("/assets/" + uploaded + "?access_token=" + secrets[1]).Expect(200)
	p.As("").Get("/assets/" + uploaded).Expect(403)
	harness.Eventually(t, "the requests are logged", func() bool { return strings.Count(p.Log.String(), `"msg":"request"`) == 3 })
	p.Kill()

	kept := p.Log.String()
	for line := range strings.Lines(kept) {
		if !json.Valid([]byte(line)) {
			t.Errorf("a log line is not JSON: %s", line)
		}
	}
	for _, name := range harness.FilesUnder(t, filepath.Join(s.Folder, "data")) {
		data, err := os.ReadFile(filepath.Join(s.Folder, "data", name))
		harness.Must(t, err)
		kept += string(data)
	}
	for _, secret := range secrets {
		if strings.Contains(kept, secret) {
			t.Errorf("the log or the data holds the secret %s", secret)
		}
	}

	again := s.Spawn()
	again.As(secrets[1]).Get("/assets/" + uploaded).ExpectBody("x")
	harness.ExpectEqual(t, "output of the second start", again.Stdout.String(), "")
}

func TestALostTokenCanBeReplaced(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	token, _, code := s.Run("users", "token", "Admin@Example.com")
	harness.ExpectEqual(t, "exit code", code, 0)
	s.As(strings.TrimSpace(token)).Get("/files").Expect(200)
}

func TestFailedStartsNameTheCause(t *testing.T) {
	t.Parallel()
	newer := harness.NewEmbeddedSite(t).Start()
	newer.Stop()
	newer.ExecSQL("INSERT INTO filedock_migrations SELECT max(version) + 1, 0 FROM filedock_migrations")
	for _, c := range []struct {
		site    *harness.Site
		args    []string
		code    int
		mention string
	}{
		{harness.NewEmbeddedSite(t, harness.Settings{"FILES_MAX_UPLOAD_SIZE": "large"}), nil, 1, "FILES_MAX_UPLOAD_SIZE"},
		{harness.NewEmbeddedSite(t), []string{"--config", "missing.yaml"}, 1, "missing.yaml"},
		{harness.NewEmbeddedSite(t), []string{"nonsense"}, 2, "--help"},
		{newer.Site, nil, 1, "newer Filedock"},
	} {
		if _, stderr, code := c.site.Run(c.args...); code != c.code || !strings.Contains(stderr, c.mention) {
			t.Errorf("exit code %d with %q, want %d mentioning %q", code, stderr, c.code, c.mention)
		}
	}
}

func TestCORS(t *testing.T) {
	t.Parallel()
	const origin, allow = "https://app.example.com", "Access-Control-Allow-Origin"
	harness.Start(t, harness.Settings{"CORS_ORIGIN": "true"}).Get("/files", "Origin", origin).ExpectHeader(allow, "")
	for setting, want := range map[string]string{
		"true": origin, "*": "*", "false": "", "https://other.test": "",
		"https://other.test, " + origin + "/": origin, `array:https://a.test,regex:\.example\.com$`: origin,
	} {
		s := harness.Start(t, harness.Settings{"CORS_ENABLED": "true", "CORS_ORIGIN": setting, "CORS_MAX_AGE": "7"})
		s.As("").Get("/files", "Origin", origin).Expect(403).ExpectHeader(allow, want).ExpectHeader("Vary", "Origin")
		preflight := s.As("").Do("OPTIONS /files", nil, "Origin", origin).Expect(204).ExpectHeader(allow, want)
		if want != "" {
			preflight.ExpectHeader("Access-Control-Max-Age", "7").ExpectHeader("Access-Control-Allow-Headers", "Content-Type,Authorization")
		}
	}
}

func TestServerInfoShowsLimitsOnlyToUsers(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"QUERY_LIMIT_MAX": "500"})
	s.As("").Get("/server/info").ExpectData(`{"project":{"project_name":"Filedock"}}`)
	harness.ExpectEqual[any](t, "queryLimit", harness.DataOf[map[string]any](s.Get("/Server/info/"))["queryLimit"], map[string]any{"default": 100.0, "max": 500.0})
}
