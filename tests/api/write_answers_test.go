package api

import (
	"context"
	"strings"
	"sync/atomic"
	"testing"

	"filedock/internal/library/changes"
	"filedock/models"
	"filedock/tests/internal/harness"
)

func TestAWriteAnswersWithWhatItWrote(t *testing.T) {
	t.Parallel()
	site := harness.NewSite(t, harness.Settings{"FILES_VERSIONS": "9"})
	// rival runs between the next write's commit and its answer.
	var rival atomic.Pointer[func()]
	site.Observe = func(_ context.Context, tx *models.Tx, _ changes.Change) error {
		if next := rival.Load(); next != nil {
			tx.AfterCommit(func() {
				rival.Store(nil)
				(*next)()
			})
		}
		return nil
	}
	s := site.Start()
	overtaken := func(by func()) harness.Client {
		t.Helper()
		harness.ExpectEqual(t, "the previous rival has run", rival.Swap(&by) == nil, true)
		return s.Client
	}
	target := harness.ID(1)
	path, shown := "/files/"+target, "?fields=title,filesize,thumbhash"
	replace := func() { s.Form("PATCH "+path, harness.Field("title", "Rival"), harness.Note("rival's contents")) }

	overtaken(replace).Form("POST /files"+shown, harness.Field("id", target), harness.Note("1")).ExpectData(`{"title":"Note","filesize":1,"thumbhash":null}`)
	overtaken(replace).Form("PATCH "+path+"?fields=filesize", harness.Note("22")).ExpectData(`{"filesize":2}`)
	overtaken(replace).Do("PUT "+path+"/content?fields=filesize", strings.NewReader("333")).ExpectData(`{"filesize":3}`)
	overtaken(replace).Send("POST /files/import?fields=filesize", `{"url":"`+serveBytes(t, "4444")+`","data":{"id":"`+target+`"}}`).ExpectData(`{"filesize":4}`)
	overtaken(replace).Do("POST "+s.VersionPaths(target)[0]+"/restore?fields=filesize", nil).ExpectData(`{"filesize":4}`)
	overtaken(replace).Send("PATCH "+path+"?fields=title,modified_by.role", `{"title":"One"}`).ExpectData(`{"title":"One","modified_by":{"role":"admin"}}`)
	overtaken(replace).Send("PATCH /files?fields=title", `{"keys":["`+target+`"],"data":{"title":"Many"}}`).ExpectData(`[{"title":"Many"}]`)
	s.Do("DELETE "+path+"?trash", nil).Expect(204)
	overtaken(func() { s.Do("DELETE "+path, nil) }).Send("POST /trash/restore?fields=title", `["`+target+`"]`).ExpectData(`[{"title":"Rival"}]`)
	overtaken(replace).Send("POST /files?fields=title", `{"id":"`+target+`","type":"text/plain","title":"Bare"}`).ExpectData(`{"title":"Bare"}`)

	rename := func() { s.Send("PATCH /folders/"+harness.ID(2), `{"name":"Rival"}`) }
	overtaken(rename).Send("POST /folders?fields=name", `{"id":"`+harness.ID(2)+`","name":"Made"}`).ExpectData(`{"name":"Made"}`)
	overtaken(rename).Send("PATCH /folders/"+harness.ID(2)+"?fields=name", `{"name":"Edited"}`).ExpectData(`{"name":"Edited"}`)
	s.Get("/folders/" + harness.ID(2) + "?fields=name").ExpectData(`{"name":"Rival"}`)
}
