package api

import (
	"bytes"
	"strings"
	"sync"
	"testing"
	"time"

	"filedock/tests/internal/harness"
)

func TestPublicFiles(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	anyone, other := s.As(""), s.Upload(harness.Note("other"))
	made := s.Form("POST /files?fields=id,url_permanent,url_short", harness.Field("public", "true"), harness.Note("open"))
	path, permanent, short := "/files/"+made.Text("id"), s.Link(made, "url_permanent"), s.Link(made, "url_short")

	anyone.Get(permanent).ExpectHeader("Cache-Control", "public, no-cache").ExpectBody("open")
	anyone.Get(short+".txt").Expect(302).ExpectHeader("Location", s.URL+permanent)
	anyone.Get(path).Expect(403)
	anyone.Get("/assets/" + other).Expect(403)
	s.Get("/files?fields=title&filter[public][_eq]=true").ExpectData(`[{"title":"Note"}]`)

	s.Send("PATCH "+path+"?fields=public,url_permanent,url_short", `{"public":false}`).ExpectData(`{"public":false,"url_permanent":null,"url_short":null}`)
	anyone.Get(permanent).Expect(403)
	anyone.Get(short).Expect(403)
	s.Send("PATCH "+path, `{"public":true}`).Expect(200)
	anyone.Get(short).Expect(403)
}

func TestSignedLinks(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"ASSETS_URL_TTL": "10m"})
	anyone, uploaded, other := s.As(""), s.Upload(harness.Note("signed")), s.Upload(harness.Note("other"))
	path := "/files/" + uploaded + "?fields=url,url_expires"
	got := s.Get(path)
	link := s.Link(got, "url")
	if end, err := time.Parse(time.RFC3339, got.Text("url_expires")); err != nil || time.Until(end).Round(5*time.Minute) != 10*time.Minute {
		t.Errorf("the link ends at %v (error: %v)", end, err)
	}
	anyone.Get(link).ExpectBody("signed")
	for _, altered := range []string{
		strings.Replace(link, uploaded, other, 1), strings.Replace(link, "expires=", "expires=1", 1), link + "x",
		strings.Replace(link, "/assets/", "/files/", 1), strings.Replace(strings.Replace(link, "/assets/", "/files/", 1), "?", "/content/key?", 1),
	} {
		anyone.Get(altered).Expect(403)
	}
	brief := s.Link(s.Get(path+"&url_ttl=300"), "url")
	anyone.Get(brief).Expect(200)
	s.Skip(302 * time.Second)
	anyone.Get(brief).ExpectError(403, "FORBIDDEN", "expired")
	s.Get(path+"&url_ttl=9999999").ExpectError(400, "INVALID_QUERY", "ASSETS_URL_MAX_TTL")
	s.Get("/files?sort=url").ExpectError(400, "INVALID_QUERY", "only be selected")

	s.Stop()
	s.Site.Start().As("").Get(link).ExpectBody("signed")
}

func TestFileTokens(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	ann, bob, anyone := s.User("ann", "member"), s.User("bob", "member"), s.As("")
	made := ann.Form("POST /files?fields=id,url,file_token,file_token_read", harness.Note("x"))
	path, read, write := "/files/"+made.Text("id"), "?file_token="+made.Text("file_token_read"), "?file_token="+made.Text("file_token")

	for _, token := range []string{read, write} {
		anyone.Get(path + token + "&fields=title,file_token").ExpectData(`{"title":"Note","file_token":null}`)
		anyone.Get("/assets/" + made.Text("id") + token).ExpectBody("x")
		anyone.Get(path + token + "&fields=uploaded_by.email").Expect(403)
		anyone.Get("/files" + token).Expect(403)
		anyone.Get("/files/" + ann.Upload(harness.Note("y")) + token).Expect(403)
		for _, caller := range []harness.Client{anyone, bob} {
			caller.Send("PATCH "+path+token, `{"title":"x"}`).Expect(403)
			caller.Do("DELETE "+path+token, nil).Expect(403)
			caller.Do("DELETE "+path+"/tokens"+token, nil).Expect(403)
		}
	}
	ann.Send("PATCH "+path+write, `{"title":"x"}`).Expect(200)

	ann.Do("DELETE "+path+"/tokens", nil).Expect(204)
	for _, revoked := range []string{path + read, path + write, s.Link(made, "url")} {
		anyone.Get(revoked).ExpectError(403, "FORBIDDEN", "revoked")
	}
	anyone.Get(path + "?file_token=" + ann.Get(path+"?fields=file_token_read").Text("file_token_read")).Expect(200)
}

func TestQuotasHoldUnderConcurrentUploads(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"ROLES": `{"member": {"quota": "100kb", "max_file_size": "40kb"}}`})
	ann, size := s.User("ann", "member"), func(kb int) harness.Part { return harness.Note(strings.Repeat("x", kb<<10)) }
	ann.Form("POST /files", size(41)).ExpectError(413, "CONTENT_TOO_LARGE", "max_file_size")
	ann.Form("POST /files", size(40), size(40), size(21)).ExpectError(507, "INSUFFICIENT_STORAGE", "100kb")

	var uploads sync.WaitGroup
	for range 20 {
		uploads.Go(func() {
			if got, err := ann.Try("POST /files", bytes.NewReader(harness.FormBody(size(30))), "Content-Type", harness.FormType); err != nil || got.Status != 200 && got.Status != 507 {
				t.Errorf("got %v, %v", got, err)
			}
		})
	}
	uploads.Wait()
	ann.Get("/users/me?fields=storage").ExpectData(`{"storage":{"used":92160,"available":10240}}`)
	harness.ExpectEqual(t, "objects", len(s.Objects()), 3)

	path := "/files/" + harness.DataOf[[]struct{ ID string }](ann.Get("/files"))[0].ID
	ann.Form("PATCH "+path, size(40)).Expect(200)
	s.Form("PATCH "+path, size(41)).Expect(507)
	ann.Form("POST /files", harness.Note(""), harness.Field("derived[a]", "x")).Expect(507)
	ann.Do("DELETE "+path, nil).Expect(204)
	ann.Get("/users/me?fields=storage").ExpectData(`{"storage":{"used":61440,"available":40960}}`)
	s.Get("/users/me?fields=storage").ExpectData(`{"storage":{"used":0,"available":null}}`)
}
