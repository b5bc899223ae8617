package api

import (
	"strings"
	"testing"

	"filedock/tests/internal/harness"
)

func TestOnlyAnAdminChangesWhatARuleReads(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"ROLES": `{
		"office": {"files": {"read": {"location": {"_eq": "$CURRENT_USER.location"}}}},
		"team": {"files": {"delete": {"_or": [{"uploaded_by": {"title": {"_in": ["$CURRENT_USER.language"]}}}]}}},
		"directory": {"users": {"read": {"avatar.type": {"_eq": "image/png"}}}}}`})
	// The user's own role has none of these rules, but could be given one later.
	ann := s.User("ann", "editor")
	for _, name := range []string{"location", "title", "language"} {
		ann.Send("PATCH /users/me", `{"`+name+`":"South"}`).ExpectError(403, "FORBIDDEN", name)
	}
	ann.Send("PATCH /users/me", `{"avatar":"`+s.Upload(harness.Note("x"))+`"}`).ExpectError(403, "FORBIDDEN", "avatar")
	path := "/users/" + ann.Get("/users/me").Text("id")
	s.Send("PATCH "+path, `{"location":"North"}`).Expect(200)
	ann.Send("PATCH /users/me", `{"location":null}`).Expect(403)
	ann.Send("PATCH /users/me?fields=first_name,location,title", `{"first_name":"Ann","location":"North","title":""}`).
		ExpectData(`{"first_name":"Ann","location":"North","title":null}`)
}

func TestAFailureToDecideIsNoRefusal(t *testing.T) {
	t.Parallel()
	s := harness.NewEmbeddedSite(t, harness.Settings{"ROLES": `{"office": {"files": {"read": {"location": {"_eq": "$CURRENT_USER.location"}}}}}`}).Start()
	clerk, editor := s.User("clerk", "office"), s.User("editor", "editor")
	s.Send("PATCH /users/"+clerk.Get("/users/me").Text("id"), `{"location":"North"}`).Expect(200)
	uploaded := s.Upload(harness.Field("location", "North"), harness.Field("public", "true"), harness.Note("x"))
	clerk.Get("/files/" + uploaded).Expect(200)

	// A time that is not a number makes reading a whole user fail, but not a token's check.
	s.ExecSQL(`PRAGMA writable_schema = ON; UPDATE sqlite_schema SET sql = replace(sql, 'STRICT', '') WHERE name IN ('filedock_users', 'filedock_files')`)
	s.ExecSQL(`UPDATE filedock_users SET last_access = 'unreadable'; UPDATE filedock_files SET focal_point_x = 'unreadable'`)
	clerk.Get("/files?fields=id").Expect(500)
	editor.Get("/files?fields=id&filter[title][_neq]=$CURRENT_USER.title").Expect(500)
	s.As("").Get("/assets/" + uploaded).Expect(500)
}

func TestWhoMayCacheAnAsset(t *testing.T) {
	t.Parallel()
	const roles = `{"public": {"files": {"read": {"title": {"_eq": "Website"}}}}}`
	for ttl, forPublicFiles := range map[string]string{"": "public, no-cache", "5m": "public, max-age=300"} {
		s := harness.Start(t, harness.Settings{"ROLES": roles, "ASSETS_CACHE_TTL": "1h", "ASSETS_PUBLIC_CACHE_TTL": ttl})
		picture, anyone := harness.File("a.png", "", harness.Fixture(t, "small.png")), s.As("")
		byRole, byFlag := s.Upload(harness.Field("title", "Website"), picture), s.Upload(harness.Field("public", "true"), picture)
		byBoth := s.Upload(harness.Field("title", "Website"), harness.Field("public", "true"), picture)
		for _, path := range []string{"/assets/ID", "/assets/ID?width=9", "/files/ID/content/image_thumb_200s"} {
			for id, want := range map[string]string{byRole: "public, max-age=3600", byBoth: "public, max-age=3600", byFlag: forPublicFiles} {
				anyone.Get(strings.Replace(path, "ID", id, 1)).Expect(200).ExpectHeader("Cache-Control", want)
				s.Get(strings.Replace(path, "ID", id, 1)).Expect(200).ExpectHeader("Cache-Control", "private, max-age=3600")
			}
		}
		token := s.Get("/files/" + byRole + "?fields=file_token_read").Text("file_token_read")
		anyone.Get("/assets/"+byRole+"?file_token="+token).ExpectHeader("Cache-Control", "private, max-age=3600")
	}
}

func TestARoleCanBeDeniedSharing(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"ROLES": `{"editor": {"share": false}}`})
	editor, picture := s.User("editor", "editor"), harness.File("a.png", "", harness.Fixture(t, "small.png"))
	path := "/files/" + editor.Upload(harness.Field("public", "false"), picture)
	editor.Form("POST /files", harness.Field("public", "true"), picture).ExpectError(403, "FORBIDDEN", "share")
	editor.Create(1, "public", "true").ExpectError(403, "FORBIDDEN", "share")
	editor.Send("POST /files", `{"type":"text/plain","public":true}`).ExpectError(403, "FORBIDDEN", "share")
	editor.Send("PATCH /files", `{"query":{},"data":{"public":true}}`).ExpectError(403, "FORBIDDEN", "share")
	editor.Get(path + "?fields=url,url_expires,file_token,file_token_read").
		ExpectData(`{"url":null,"url_expires":null,"file_token":null,"file_token_read":null}`)
	if derived := string(editor.Get(path + "?fields=derived_files").Body); strings.Contains(derived, "signature") || !strings.Contains(derived, "/content/") {
		t.Errorf("the derived files must have plain URLs: %s", derived)
	}
	for caller, want := range map[harness.Client]bool{editor: false, s.Client: true} {
		harness.ExpectEqual(t, "files:share", strings.Contains(string(caller.Get("/server/info").Body), "files:share"), want)
	}

	s.Send("PATCH "+path, `{"public":true}`).Expect(200)
	editor.Send("PATCH "+path, `{"public":true,"title":"Sent back as it was read"}`).Expect(200)
	editor.Send("PATCH "+path+"?fields=public", `{"public":false}`).ExpectData(`{"public":false}`)
}
