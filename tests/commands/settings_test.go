package commands

import (
	"bytes"
	"database/sql"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"filedock/tests/internal/harness"
)

func expectLog(p *harness.Process, t *testing.T, mention string) {
	t.Helper()
	harness.Eventually(t, "the log mentions "+mention, func() bool { return strings.Contains(p.Log.String(), mention) })
}

func TestDotenvIsReadOnlyWhenNamed(t *testing.T) {
	t.Parallel()
	s := harness.NewEmbeddedSite(t, harness.Settings{"LOGLEVEL": "debug"})
	harness.Must(t, os.WriteFile(filepath.Join(s.Folder, ".env"), []byte("CACHE_TTL=5m\r\nFILES_MAX_UPLOAD_SIZE=\"1b\"\r\nPUBLIC_URL=/media\r\n"), 0o600))
	p := s.Spawn()
	expectLog(p, t, "--config .env")
	expectLog(p, t, "did you mean LOG_LEVEL?")
	uploaded := p.Upload(harness.Note("abc"))
	p.Kill()
	s.Succeed([]string{"users", "list"}, "--config .env")

	p = s.SpawnCommand(s.Command("--config", ".env"))
	p.Form("POST /files", harness.Note("abc")).Expect(413)
	if link := p.Get("/files/" + uploaded + "?fields=url").Text("url"); !strings.HasPrefix(link, "/media/") {
		t.Errorf("the link is %s", link)
	}
}

func TestQuotedSecretKeepsStoredTokensValid(t *testing.T) {
	t.Parallel()
	// The prefix makes the quotes part of the secret, as they were in the first release.
	const literal, quoted, plain = `string:"s3cret"`, `"s3cret"`, "s3cret"
	for _, c := range []struct {
		first, later   string
		isFirstRelease bool
	}{{literal, quoted, true}, {quoted, plain, false}, {plain, quoted, false}} {
		first := harness.NewEmbeddedSite(t, harness.Settings{"SECRET": c.first}).Start()
		path := "/files/" + first.Upload(harness.Note("x")) + "?fields=file_token_read"
		token := first.Get(path).Text("file_token_read")
		first.Stop()
		if c.isFirstRelease {
			first.ExecSQL("DELETE FROM filedock_values WHERE name = 'secret_reading'")
		}
		first.Settings["SECRET"] = c.later
		harness.ExpectEqual(t, fmt.Sprint("the file token for ", c), first.Site.Start().Get(path).Text("file_token_read"), token)
	}
}

func TestQuotedBucketRootStaysWhereTheObjectsAre(t *testing.T) {
	t.Parallel()
	for listed, wantRoot := range map[string]string{`<Contents><Key>"media"/a</Key><Size>1</Size></Contents>`: `"media"`, "": "media"} {
		written := &harness.LockedBuffer{}
		bucket := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Query().Get("prefix") == `"media"/` {
				fmt.Fprint(w, "<ListBucketResult>"+listed+"</ListBucketResult>")
				return
			}
			fmt.Fprintln(written, r.URL.Path)
			w.WriteHeader(http.StatusForbidden)
		}))
		t.Cleanup(bucket.Close)
		p := harness.NewEmbeddedSite(t, harness.Settings{
			"STORAGE_LOCAL_DRIVER": "s3", "STORAGE_LOCAL_ROOT": `"media"`, "STORAGE_LOCAL_BUCKET": "files", "STORAGE_LOCAL_ENDPOINT": bucket.URL,
			"STORAGE_LOCAL_KEY": "key", "STORAGE_LOCAL_SECRET": "secret", "STORAGE_LOCAL_REGION": "test", "STORAGE_LOCAL_FORCE_PATH_STYLE": "true",
		}).Spawn()
		expectLog(p, t, "not writable")
		if !strings.Contains(written.String(), "/files/"+wantRoot+"/") {
			t.Errorf("want requests under %s, got %s", wantRoot, written)
		}
		harness.ExpectEqual(t, "the warning of the old root", strings.Contains(p.Log.String(), "still using"), listed != "")
	}
}

func TestDirectusDatabaseIsLeftAlone(t *testing.T) {
	t.Parallel()
	s := harness.NewEmbeddedSite(t)
	db, err := sql.Open("sqlite3", s.Settings["DB_FILENAME"])
	harness.Must(t, err)
	_, err = db.ExecContext(t.Context(), "CREATE TABLE directus_files (id TEXT)")
	harness.Must(t, err)
	harness.Must(t, db.Close())
	before, err := os.ReadFile(s.Settings["DB_FILENAME"])
	harness.Must(t, err)
	s.Fail([]string{"users", "add", "ada@example.com"}, "import-directus")
	s.Fail(nil, "import-directus")
	after, err := os.ReadFile(s.Settings["DB_FILENAME"])
	harness.Must(t, err)
	harness.ExpectEqual(t, "the file is unchanged", bytes.Equal(before, after), true)

	shared := harness.NewEmbeddedSite(t).Start()
	shared.Stop()
	shared.ExecSQL("CREATE TABLE directus_files (id TEXT)")
	shared.Site.Start().Get("/files").Expect(200)
}

func TestOnlyListedProxiesNameTheClient(t *testing.T) {
	t.Parallel()
	for proxies, status := range map[string]int{"loopback": 200, "uniquelocal, 192.0.2.9": 429} {
		s := harness.Start(t, harness.Settings{"IP_TRUST_PROXY": proxies, "RATE_LIMITER_ENABLED": "true", "RATE_LIMITER_POINTS": "1", "RATE_LIMITER_DURATION": "3600"})
		s.Get("/files", "X-Forwarded-For", "192.0.2.1").Expect(200)
		s.Get("/files", "X-Forwarded-For", "192.0.2.2").Expect(status)
	}
}

func TestJSONSyntaxErrorsGiveAPosition(t *testing.T) {
	t.Parallel()
	harness.Start(t).Send("POST /folders", "\n{\n  \"name\": \"é\",}").ExpectError(400, "INVALID_PAYLOAD", "line 3, column 15")
}
