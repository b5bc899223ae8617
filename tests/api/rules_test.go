package tests

import (
	"strings"
	"testing"
)

func TestOnlyAnAdminChangesWhatARuleReads(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"ROLES": `{
		"office": {"files": {"read": {"location": {"_eq": "$CURRENT_USER.location"}}}},
		"team": {"files": {"delete": {"_or": [{"uploaded_by": {"title": {"_in": ["$CURRENT_USER.language"]}}}]}}},
		"directory": {"users": {"read": {"avatar.type": {"_eq": "image/png"}}}}}`})
	// The user's own role has none of these rules, but could be given one later.
	ann := s.user("ann", "editor")
	for _, name := range []string{"location", "title", "language"} {
		ann.send("PATCH /users/me", `{"`+name+`":"South"}`).expectError(403, "FORBIDDEN", name)
	}
	ann.send("PATCH /users/me", `{"avatar":"`+s.upload(note("x"))+`"}`).expectError(403, "FORBIDDEN", "avatar")
	path := "/users/" + ann.get("/users/me").text("id")
	s.send("PATCH "+path, `{"location":"North"}`).expect(200)
	ann.send("PATCH /users/me", `{"location":null}`).expect(403)
	ann.send("PATCH /users/me?fields=first_name,location,title", `{"first_name":"Ann","location":"North","title":""}`).
		expectData(`{"first_name":"Ann","location":"North","title":null}`)
}

func TestAFailureToDecideIsNoRefusal(t *testing.T) {
	t.Parallel()
	s := newEmbeddedSite(t, settings{"ROLES": `{"office": {"files": {"read": {"location": {"_eq": "$CURRENT_USER.location"}}}}}`}).start()
	clerk, editor := s.user("clerk", "office"), s.user("editor", "editor")
	s.send("PATCH /users/"+clerk.get("/users/me").text("id"), `{"location":"North"}`).expect(200)
	uploaded := s.upload(field("location", "North"), field("public", "true"), note("x"))
	clerk.get("/files/" + uploaded).expect(200)

	// A time that is not a number makes reading a whole user fail, but not a token's check.
	s.execSQL(`PRAGMA writable_schema = ON; UPDATE sqlite_schema SET sql = replace(sql, 'STRICT', '') WHERE name IN ('filedock_users', 'filedock_files')`)
	s.execSQL(`UPDATE filedock_users SET last_access = 'unreadable'; UPDATE filedock_files SET focal_point_x = 'unreadable'`)
	clerk.get("/files?fields=id").expect(500)
	editor.get("/files?fields=id&filter[title][_neq]=$CURRENT_USER.title").expect(500)
	s.as("").get("/assets/" + uploaded).expect(500)
}

func TestWhoMayCacheAnAsset(t *testing.T) {
	t.Parallel()
	const roles = `{"public": {"files": {"read": {"title": {"_eq": "Website"}}}}}`
	for ttl, forPublicFiles := range map[string]string{"": "public, no-cache", "5m": "public, max-age=300"} {
		s := start(t, settings{"ROLES": roles, "ASSETS_CACHE_TTL": "1h", "ASSETS_PUBLIC_CACHE_TTL": ttl})
		picture, anyone := file("a.png", "", fixture(t, "small.png")), s.as("")
		byRole, byFlag := s.upload(field("title", "Website"), picture), s.upload(field("public", "true"), picture)
		byBoth := s.upload(field("title", "Website"), field("public", "true"), picture)
		for _, path := range []string{"/assets/ID", "/assets/ID?width=9", "/files/ID/content/image_thumb_200s"} {
			for id, want := range map[string]string{byRole: "public, max-age=3600", byBoth: "public, max-age=3600", byFlag: forPublicFiles} {
				anyone.get(strings.Replace(path, "ID", id, 1)).expect(200).expectHeader("Cache-Control", want)
				s.get(strings.Replace(path, "ID", id, 1)).expect(200).expectHeader("Cache-Control", "private, max-age=3600")
			}
		}
		token := s.get("/files/" + byRole + "?fields=file_token_read").text("file_token_read")
		anyone.get("/assets/"+byRole+"?file_token="+token).expectHeader("Cache-Control", "private, max-age=3600")
	}
}

func TestARoleCanBeDeniedSharing(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"ROLES": `{"editor": {"share": false}}`})
	editor, picture := s.user("editor", "editor"), file("a.png", "", fixture(t, "small.png"))
	path := "/files/" + editor.upload(field("public", "false"), picture)
	editor.form("POST /files", field("public", "true"), picture).expectError(403, "FORBIDDEN", "share")
	editor.create(1, "public", "true").expectError(403, "FORBIDDEN", "share")
	editor.send("POST /files", `{"type":"text/plain","public":true}`).expectError(403, "FORBIDDEN", "share")
	editor.send("PATCH /files", `{"query":{},"data":{"public":true}}`).expectError(403, "FORBIDDEN", "share")
	editor.get(path + "?fields=url,url_expires,file_token,file_token_read").
		expectData(`{"url":null,"url_expires":null,"file_token":null,"file_token_read":null}`)
	if derived := string(editor.get(path + "?fields=derived_files").body); strings.Contains(derived, "signature") || !strings.Contains(derived, "/content/") {
		t.Errorf("the derived files must have plain URLs: %s", derived)
	}
	for caller, want := range map[client]bool{editor: false, s.client: true} {
		expectEqual(t, "files:share", strings.Contains(string(caller.get("/server/info").body), "files:share"), want)
	}

	s.send("PATCH "+path, `{"public":true}`).expect(200)
	editor.send("PATCH "+path, `{"public":true,"title":"Sent back as it was read"}`).expect(200)
	editor.send("PATCH "+path+"?fields=public", `{"public":false}`).expectData(`{"public":false}`)
}
