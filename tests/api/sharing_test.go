package tests

import (
	"bytes"
	"strings"
	"sync"
	"testing"
	"time"
)

// link returns a field that holds a URL, as a path.
func (c client) link(a *answer, name string) string {
	c.tb.Helper()
	path, found := strings.CutPrefix(a.text(name), c.url)
	if !found {
		c.tb.Fatalf("%s is %q", name, a.text(name))
	}
	return path
}

func TestPublicFiles(t *testing.T) {
	t.Parallel()
	s := start(t)
	anyone, other := s.as(""), s.upload(note("other"))
	made := s.form("POST /files?fields=id,url_permanent,url_short", field("public", "true"), note("open"))
	path, permanent, short := "/files/"+made.text("id"), s.link(made, "url_permanent"), s.link(made, "url_short")

	anyone.get(permanent).expectHeader("Cache-Control", "public, no-cache").expectBody("open")
	anyone.get(short+".txt").expect(302).expectHeader("Location", s.url+permanent)
	anyone.get(path).expect(403)
	anyone.get("/assets/" + other).expect(403)
	s.get("/files?fields=title&filter[public][_eq]=true").expectData(`[{"title":"Note"}]`)

	s.send("PATCH "+path+"?fields=public,url_permanent,url_short", `{"public":false}`).expectData(`{"public":false,"url_permanent":null,"url_short":null}`)
	anyone.get(permanent).expect(403)
	anyone.get(short).expect(403)
	s.send("PATCH "+path, `{"public":true}`).expect(200)
	anyone.get(short).expect(403)
}

func TestSignedLinks(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"ASSETS_URL_TTL": "10m"})
	anyone, uploaded, other := s.as(""), s.upload(note("signed")), s.upload(note("other"))
	path := "/files/" + uploaded + "?fields=url,url_expires"
	got := s.get(path)
	link := s.link(got, "url")
	if end, err := time.Parse(time.RFC3339, got.text("url_expires")); err != nil || time.Until(end).Round(5*time.Minute) != 10*time.Minute {
		t.Errorf("the link ends at %v (error: %v)", end, err)
	}
	anyone.get(link).expectBody("signed")
	for _, altered := range []string{
		strings.Replace(link, uploaded, other, 1), strings.Replace(link, "expires=", "expires=1", 1), link + "x",
		strings.Replace(link, "/assets/", "/files/", 1), strings.Replace(strings.Replace(link, "/assets/", "/files/", 1), "?", "/content/key?", 1),
	} {
		anyone.get(altered).expect(403)
	}
	brief := s.link(s.get(path+"&url_ttl=300"), "url")
	anyone.get(brief).expect(200)
	s.skip(302 * time.Second)
	anyone.get(brief).expectError(403, "FORBIDDEN", "expired")
	s.get(path+"&url_ttl=9999999").expectError(400, "INVALID_QUERY", "ASSETS_URL_MAX_TTL")
	s.get("/files?sort=url").expectError(400, "INVALID_QUERY", "only be selected")

	s.stop()
	s.site.start().as("").get(link).expectBody("signed")
}

func TestFileTokens(t *testing.T) {
	t.Parallel()
	s := start(t)
	ann, bob, anyone := s.user("ann", "member"), s.user("bob", "member"), s.as("")
	made := ann.form("POST /files?fields=id,url,file_token,file_token_read", note("x"))
	path, read, write := "/files/"+made.text("id"), "?file_token="+made.text("file_token_read"), "?file_token="+made.text("file_token")

	for _, token := range []string{read, write} {
		anyone.get(path + token + "&fields=title,file_token").expectData(`{"title":"Note","file_token":null}`)
		anyone.get("/assets/" + made.text("id") + token).expectBody("x")
		anyone.get(path + token + "&fields=uploaded_by.email").expect(403)
		anyone.get("/files" + token).expect(403)
		anyone.get("/files/" + ann.upload(note("y")) + token).expect(403)
		for _, caller := range []client{anyone, bob} {
			caller.send("PATCH "+path+token, `{"title":"x"}`).expect(403)
			caller.do("DELETE "+path+token, nil).expect(403)
			caller.do("DELETE "+path+"/tokens"+token, nil).expect(403)
		}
	}
	ann.send("PATCH "+path+write, `{"title":"x"}`).expect(200)

	ann.do("DELETE "+path+"/tokens", nil).expect(204)
	for _, revoked := range []string{path + read, path + write, s.link(made, "url")} {
		anyone.get(revoked).expectError(403, "FORBIDDEN", "revoked")
	}
	anyone.get(path + "?file_token=" + ann.get(path+"?fields=file_token_read").text("file_token_read")).expect(200)
}

func TestQuotasHoldUnderConcurrentUploads(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"ROLES": `{"member": {"quota": "100kb", "max_file_size": "40kb"}}`})
	ann, size := s.user("ann", "member"), func(kb int) part { return note(strings.Repeat("x", kb<<10)) }
	ann.form("POST /files", size(41)).expectError(413, "CONTENT_TOO_LARGE", "max_file_size")
	ann.form("POST /files", size(40), size(40), size(21)).expectError(507, "INSUFFICIENT_STORAGE", "100kb")

	var uploads sync.WaitGroup
	for range 20 {
		uploads.Go(func() {
			if got, err := ann.try("POST /files", bytes.NewReader(formBody(size(30))), "Content-Type", formType); err != nil || got.status != 200 && got.status != 507 {
				t.Errorf("got %v, %v", got, err)
			}
		})
	}
	uploads.Wait()
	ann.get("/users/me?fields=storage").expectData(`{"storage":{"used":92160,"available":10240}}`)
	expectEqual(t, "objects", len(s.objects()), 3)

	path := "/files/" + dataOf[[]struct{ ID string }](ann.get("/files"))[0].ID
	ann.form("PATCH "+path, size(40)).expect(200)
	s.form("PATCH "+path, size(41)).expect(507)
	ann.form("POST /files", note(""), field("derived[a]", "x")).expect(507)
	ann.do("DELETE "+path, nil).expect(204)
	ann.get("/users/me?fields=storage").expectData(`{"storage":{"used":61440,"available":40960}}`)
	s.get("/users/me?fields=storage").expectData(`{"storage":{"used":0,"available":null}}`)
}
