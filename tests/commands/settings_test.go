package tests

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
)

func (p *process) expectLog(t *testing.T, mention string) {
	t.Helper()
	eventually(t, "the log mentions "+mention, func() bool { return strings.Contains(p.log.String(), mention) })
}

func TestDotenvIsReadOnlyWhenNamed(t *testing.T) {
	t.Parallel()
	s := newEmbeddedSite(t, settings{"LOGLEVEL": "debug"})
	must(t, os.WriteFile(filepath.Join(s.folder, ".env"), []byte("CACHE_TTL=5m\r\nFILES_MAX_UPLOAD_SIZE=\"1b\"\r\nPUBLIC_URL=/media\r\n"), 0o600))
	p := s.spawn()
	p.expectLog(t, "--config .env")
	p.expectLog(t, "did you mean LOG_LEVEL?")
	uploaded := p.upload(note("abc"))
	p.kill()
	s.succeed([]string{"users", "list"}, "--config .env")

	p = s.spawnCommand(s.command("--config", ".env"))
	p.form("POST /files", note("abc")).expect(413)
	if link := p.get("/files/" + uploaded + "?fields=url").text("url"); !strings.HasPrefix(link, "/media/") {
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
		first := newEmbeddedSite(t, settings{"SECRET": c.first}).start()
		path := "/files/" + first.upload(note("x")) + "?fields=file_token_read"
		token := first.get(path).text("file_token_read")
		first.stop()
		if c.isFirstRelease {
			first.execSQL("DELETE FROM filedock_values WHERE name = 'secret_reading'")
		}
		first.settings["SECRET"] = c.later
		expectEqual(t, fmt.Sprint("the file token for ", c), first.site.start().get(path).text("file_token_read"), token)
	}
}

func TestQuotedBucketRootStaysWhereTheObjectsAre(t *testing.T) {
	t.Parallel()
	for listed, wantRoot := range map[string]string{`<Contents><Key>"media"/a</Key><Size>1</Size></Contents>`: `"media"`, "": "media"} {
		written := &lockedBuffer{}
		bucket := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Query().Get("prefix") == `"media"/` {
				fmt.Fprint(w, "<ListBucketResult>"+listed+"</ListBucketResult>")
				return
			}
			fmt.Fprintln(written, r.URL.Path)
			w.WriteHeader(http.StatusForbidden)
		}))
		t.Cleanup(bucket.Close)
		p := newEmbeddedSite(t, settings{
			"STORAGE_LOCAL_DRIVER": "s3", "STORAGE_LOCAL_ROOT": `"media"`, "STORAGE_LOCAL_BUCKET": "files", "STORAGE_LOCAL_ENDPOINT": bucket.URL,
			"STORAGE_LOCAL_KEY": "key", "STORAGE_LOCAL_SECRET": "secret", "STORAGE_LOCAL_REGION": "test", "STORAGE_LOCAL_FORCE_PATH_STYLE": "true",
		}).spawn()
		p.expectLog(t, "not writable")
		if !strings.Contains(written.String(), "/files/"+wantRoot+"/") {
			t.Errorf("want requests under %s, got %s", wantRoot, written)
		}
		expectEqual(t, "the warning of the old root", strings.Contains(p.log.String(), "still using"), listed != "")
	}
}

func TestDirectusDatabaseIsLeftAlone(t *testing.T) {
	t.Parallel()
	s := newEmbeddedSite(t)
	db, err := sql.Open("sqlite3", s.settings["DB_FILENAME"])
	must(t, err)
	_, err = db.ExecContext(t.Context(), "CREATE TABLE directus_files (id TEXT)")
	must(t, err)
	must(t, db.Close())
	before, err := os.ReadFile(s.settings["DB_FILENAME"])
	must(t, err)
	s.fail([]string{"users", "add", "ada@example.com"}, "import-directus")
	s.fail(nil, "import-directus")
	after, err := os.ReadFile(s.settings["DB_FILENAME"])
	must(t, err)
	expectEqual(t, "the file is unchanged", bytes.Equal(before, after), true)

	shared := newEmbeddedSite(t).start()
	shared.stop()
	shared.execSQL("CREATE TABLE directus_files (id TEXT)")
	shared.site.start().get("/files").expect(200)
}

func TestOnlyListedProxiesNameTheClient(t *testing.T) {
	t.Parallel()
	for proxies, status := range map[string]int{"loopback": 200, "uniquelocal, 192.0.2.9": 429} {
		s := start(t, settings{"IP_TRUST_PROXY": proxies, "RATE_LIMITER_ENABLED": "true", "RATE_LIMITER_POINTS": "1", "RATE_LIMITER_DURATION": "3600"})
		s.get("/files", "X-Forwarded-For", "192.0.2.1").expect(200)
		s.get("/files", "X-Forwarded-For", "192.0.2.2").expect(status)
	}
}

func TestJSONSyntaxErrorsGiveAPosition(t *testing.T) {
	t.Parallel()
	start(t).send("POST /folders", "\n{\n  \"name\": \"é\",}").expectError(400, "INVALID_PAYLOAD", "line 3, column 15")
}
