package api

import (
	"fmt"
	"strings"
	"testing"

	"filedock/tests/internal/harness"
)

func titles(a *harness.Answer) (titles []string) {
	a.T.Helper()
	for _, item := range harness.DataOf[[]struct{ Title string }](a) {
		titles = append(titles, item.Title)
	}
	return titles
}

func TestWordsMatchInAnyOrderWithoutAccentsAndByCamera(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	for _, fields := range []string{
		`"title":"Résumé","description":"Große Straße in Łódź","tags":["Work"]`,
		`"title":"Harbour","metadata":{"ifd0":{"Make":"Canon","Model":"EOS R5"},"exif":{"LensModel":"RF 50mm"}}`,
		`"title":"Cannon","location":"ガラス 100%","metadata":{"ifd0":{"Make":5,"Model":"a\u0001b"}}`,
		`"title":"Long","description":"` + strings.Repeat("filler ", 700) + `café"`,
	} {
		s.Send("POST /files", `{"type":"text/plain",`+fields+`}`).Expect(200)
	}
	for words, want := range map[string]string{
		"resume": "Résumé", "RE%CC%81SUME": "Résumé", "lodz strasse work": "Résumé", "eos canon": "Harbour", "50mm r5": "Harbour", "cafe": "Long",
		"ガラス": "Cannon", "カラス": "", "100%25": "Cannon", "%25": "Cannon", "_": "", "canon resume": "", "local": "", "o": "Cannon Harbour Long Résumé",
	} {
		harness.ExpectEqual(t, words, strings.Join(titles(s.Get("/files?sort=title&words="+words)), " "), want)
	}
	for _, search := range []string{"resume", "canon"} {
		s.Get("/files?search=" + search).ExpectData(`[]`)
	}

	harbour := s.Get("/files?words=canon").IDs()[0]
	s.Send("PATCH /files/"+harbour, `{"metadata":{"ifd0":{"Make":"Nikon"}}}`).Expect(200)
	s.Get("/files?words=canon").ExpectData(`[]`)
	for _, blank := range []string{`""`, `" "`, `null`} {
		s.Send("DELETE /files", `{"query":{"words":`+blank+`}}`).ExpectError(400, "INVALID_QUERY", "words")
	}
	s.Send("DELETE /files?trash", `{"query":{"words":"nikon"}}`).Expect(204)
	harness.ExpectEqual(t, "in the trash", s.Get("/trash?words=nikon harb").IDs(), []string{harbour})
	s.Get("/files?words="+strings.Repeat("a ", 33)).ExpectError(400, "INVALID_QUERY", "32 words")
	s.Get("/folders?words=a").ExpectError(400, "INVALID_QUERY", "search")
}

func TestTitlesSortAsPeopleCount(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	want := []string{"9 lives", "10 lives", "apple", "Banner1", "banner02", "Banner2b", "Banner10", "Banner10 v9", "Banner10 v10", "Éclair", "Zebra"}
	for i := range want {
		s.Send("POST /files", fmt.Sprintf(`{"type":"text/plain","title":%q}`, want[i*7%len(want)])).Expect(200)
	}
	harness.ExpectEqual(t, "titles", titles(s.Get("/files?sort=title_order")), want)
	s.Send("PATCH /files", `{"query":{"words":"apple"},"data":{"title":null,"filename_download":"zoo.txt"}}`).Expect(200)
	s.Get("/files?sort=-title_order&limit=1&fields=filename_download").ExpectData(`[{"filename_download":"zoo.txt"}]`)
}

func TestTagsAreSuggestedFromTheFilesThatACallerMayRead(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	member := s.User("member", "member")
	member.Upload(harness.Field("tags", "Hat,harbour,Harbour"), harness.Note("x"))
	s.Upload(harness.Field("title", "Boats"), harness.Field("tags", "harbour,Hazard,Été"), harness.Note("x"))
	trash(s.Client, s.Upload(harness.Field("tags", "Hay"), harness.Note("x")))

	s.Get("/tags?search=HA").ExpectData(`[{"tag":"Harbour","count":2},{"tag":"Hat","count":1},{"tag":"Hazard","count":1}]`)
	s.Get("/tags?limit=1").ExpectData(`[{"tag":"Harbour","count":2}]`)
	s.Get("/tags?search=é&words=boats").ExpectData(`[{"tag":"Été","count":1}]`)
	s.Get("/tags?search=%25").ExpectData(`[]`)
	member.Get("/tags").ExpectData(`[{"tag":"Harbour","count":1},{"tag":"Hat","count":1}]`)
	s.As("").Get("/tags").Expect(403)
}
