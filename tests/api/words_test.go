package tests

import (
	"fmt"
	"strings"
	"testing"
)

func (a *answer) titles() (titles []string) {
	a.t.Helper()
	for _, item := range dataOf[[]struct{ Title string }](a) {
		titles = append(titles, item.Title)
	}
	return titles
}

func TestWordsMatchInAnyOrderWithoutAccentsAndByCamera(t *testing.T) {
	t.Parallel()
	s := start(t)
	for _, fields := range []string{
		`"title":"Résumé","description":"Große Straße in Łódź","tags":["Work"]`,
		`"title":"Harbour","metadata":{"ifd0":{"Make":"Canon","Model":"EOS R5"},"exif":{"LensModel":"RF 50mm"}}`,
		`"title":"Cannon","location":"ガラス 100%","metadata":{"ifd0":{"Make":5,"Model":"a\u0001b"}}`,
		`"title":"Long","description":"` + strings.Repeat("filler ", 700) + `café"`,
	} {
		s.send("POST /files", `{"type":"text/plain",`+fields+`}`).expect(200)
	}
	for words, want := range map[string]string{
		"resume": "Résumé", "RE%CC%81SUME": "Résumé", "lodz strasse work": "Résumé", "eos canon": "Harbour", "50mm r5": "Harbour", "cafe": "Long",
		"ガラス": "Cannon", "カラス": "", "100%25": "Cannon", "%25": "Cannon", "_": "", "canon resume": "", "local": "", "o": "Cannon Harbour Long Résumé",
	} {
		expectEqual(t, words, strings.Join(s.get("/files?sort=title&words="+words).titles(), " "), want)
	}
	for _, search := range []string{"resume", "canon"} {
		s.get("/files?search=" + search).expectData(`[]`)
	}

	harbour := s.get("/files?words=canon").ids()[0]
	s.send("PATCH /files/"+harbour, `{"metadata":{"ifd0":{"Make":"Nikon"}}}`).expect(200)
	s.get("/files?words=canon").expectData(`[]`)
	for _, blank := range []string{`""`, `" "`, `null`} {
		s.send("DELETE /files", `{"query":{"words":`+blank+`}}`).expectError(400, "INVALID_QUERY", "words")
	}
	s.send("DELETE /files?trash", `{"query":{"words":"nikon"}}`).expect(204)
	expectEqual(t, "in the trash", s.get("/trash?words=nikon harb").ids(), []string{harbour})
	s.get("/files?words="+strings.Repeat("a ", 33)).expectError(400, "INVALID_QUERY", "32 words")
	s.get("/folders?words=a").expectError(400, "INVALID_QUERY", "search")
}

func TestTitlesSortAsPeopleCount(t *testing.T) {
	t.Parallel()
	s := start(t)
	want := []string{"9 lives", "10 lives", "apple", "Banner1", "banner02", "Banner2b", "Banner10", "Banner10 v9", "Banner10 v10", "Éclair", "Zebra"}
	for i := range want {
		s.send("POST /files", fmt.Sprintf(`{"type":"text/plain","title":%q}`, want[i*7%len(want)])).expect(200)
	}
	expectEqual(t, "titles", s.get("/files?sort=title_order").titles(), want)
	s.send("PATCH /files", `{"query":{"words":"apple"},"data":{"title":null,"filename_download":"zoo.txt"}}`).expect(200)
	s.get("/files?sort=-title_order&limit=1&fields=filename_download").expectData(`[{"filename_download":"zoo.txt"}]`)
}

func TestTagsAreSuggestedFromTheFilesThatACallerMayRead(t *testing.T) {
	t.Parallel()
	s := start(t)
	member := s.user("member", "member")
	member.upload(field("tags", "Hat,harbour,Harbour"), note("x"))
	s.upload(field("title", "Boats"), field("tags", "harbour,Hazard,Été"), note("x"))
	s.trash(s.upload(field("tags", "Hay"), note("x")))

	s.get("/tags?search=HA").expectData(`[{"tag":"Harbour","count":2},{"tag":"Hat","count":1},{"tag":"Hazard","count":1}]`)
	s.get("/tags?limit=1").expectData(`[{"tag":"Harbour","count":2}]`)
	s.get("/tags?search=é&words=boats").expectData(`[{"tag":"Été","count":1}]`)
	s.get("/tags?search=%25").expectData(`[]`)
	member.get("/tags").expectData(`[{"tag":"Harbour","count":1},{"tag":"Hat","count":1}]`)
	s.as("").get("/tags").expect(403)
}
