package tests

import (
	"context"
	"strings"
	"sync/atomic"
	"testing"

	"filedock/internal/library/changes"
	"filedock/models"
)

func TestAWriteAnswersWithWhatItWrote(t *testing.T) {
	t.Parallel()
	site := newSite(t, settings{"FILES_VERSIONS": "9"})
	// rival runs between the next write's commit and its answer.
	var rival atomic.Pointer[func()]
	site.observe = func(_ context.Context, tx *models.Tx, _ changes.Change) error {
		if next := rival.Load(); next != nil {
			tx.AfterCommit(func() {
				rival.Store(nil)
				(*next)()
			})
		}
		return nil
	}
	s := site.start()
	overtaken := func(by func()) client {
		t.Helper()
		expectEqual(t, "the previous rival has run", rival.Swap(&by) == nil, true)
		return s.client
	}
	target := id(1)
	path, shown := "/files/"+target, "?fields=title,filesize,thumbhash"
	replace := func() { s.form("PATCH "+path, field("title", "Rival"), note("rival's contents")) }

	overtaken(replace).form("POST /files"+shown, field("id", target), note("1")).expectData(`{"title":"Note","filesize":1,"thumbhash":null}`)
	overtaken(replace).form("PATCH "+path+"?fields=filesize", note("22")).expectData(`{"filesize":2}`)
	overtaken(replace).do("PUT "+path+"/content?fields=filesize", strings.NewReader("333")).expectData(`{"filesize":3}`)
	overtaken(replace).send("POST /files/import?fields=filesize", `{"url":"`+serveBytes(t, "4444")+`","data":{"id":"`+target+`"}}`).expectData(`{"filesize":4}`)
	overtaken(replace).do("POST "+s.versionPaths(target)[0]+"/restore?fields=filesize", nil).expectData(`{"filesize":4}`)
	overtaken(replace).send("PATCH "+path+"?fields=title,modified_by.role", `{"title":"One"}`).expectData(`{"title":"One","modified_by":{"role":"admin"}}`)
	overtaken(replace).send("PATCH /files?fields=title", `{"keys":["`+target+`"],"data":{"title":"Many"}}`).expectData(`[{"title":"Many"}]`)
	s.do("DELETE "+path+"?trash", nil).expect(204)
	overtaken(func() { s.do("DELETE "+path, nil) }).send("POST /trash/restore?fields=title", `["`+target+`"]`).expectData(`[{"title":"Rival"}]`)
	overtaken(replace).send("POST /files?fields=title", `{"id":"`+target+`","type":"text/plain","title":"Bare"}`).expectData(`{"title":"Bare"}`)

	rename := func() { s.send("PATCH /folders/"+id(2), `{"name":"Rival"}`) }
	overtaken(rename).send("POST /folders?fields=name", `{"id":"`+id(2)+`","name":"Made"}`).expectData(`{"name":"Made"}`)
	overtaken(rename).send("PATCH /folders/"+id(2)+"?fields=name", `{"name":"Edited"}`).expectData(`{"name":"Edited"}`)
	s.get("/folders/" + id(2) + "?fields=name").expectData(`{"name":"Rival"}`)
}
