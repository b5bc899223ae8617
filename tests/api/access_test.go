package tests

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// user adds a user whose token is their name, and returns their client.
func (c client) user(name, role string) client {
	c.tb.Helper()
	c.send("POST /users", fmt.Sprintf(`{"email":"%s@example.com","password":"pw-%[1]s","token":%[1]q,"role":%q}`, name, role)).expect(200)
	return c.as(name)
}

// Each role tries each route on a file that belongs to another member.
func TestRoleByRoute(t *testing.T) {
	t.Parallel()
	s, png := start(t), fixture(t, "small.png")
	origin := serveBytes(t, "imported")
	owner := s.user("owner", "member")
	roles := []string{"admin", "editor", "viewer", "member", "public"}
	callers := []client{s.client, s.user("e", "editor"), s.user("v", "viewer"), s.user("m", "member"), s.as("")}
	const readers, writers, creators, admins = "admin editor viewer", "admin editor", "admin editor member", "admin"

	shows := func(request, body, marker string) func(client) bool {
		return func(c client) bool {
			got := c.send(request, body)
			return got.status < 300 && strings.Contains(string(got.body), marker)
		}
	}
	// changes reports whether an attempt changed any file. It ignores the response.
	changes := func(attempt func(client)) func(client) bool {
		return func(c client) bool {
			const state = "/files?fields=*,folder.*,public,file_token_read,total_size"
			before := string(s.get(state).body)
			attempt(c)
			return string(s.get(state).body) != before
		}
	}
	sends := func(request, body string) func(client) bool { return changes(func(c client) { c.send(request, body) }) }
	one, keys, byQuery := "/files/"+id(1), `{"keys":["`+id(1)+`"]`, `{"query":{"filter":{"title":"Secret"}}`
	for _, route := range []struct {
		name, allowed string
		try           func(client) bool
	}{
		{"list", readers, shows("GET /files", "", "Secret")},
		{"retrieve", readers, shows("GET "+one, "", "Secret")},
		{"search", readers, shows("GET /files?search=secret", "", "Secret")},
		{"widened filter", readers, shows("GET /files?filter[_or][0][title]=Secret&filter[_or][1][id][_nnull]=true", "", "Secret")},
		{"SEARCH by keys", readers, shows("SEARCH /files", keys+"}", "Secret")},
		{"total_count", readers, shows("GET /files?limit=0&meta=total_count", "", ":2")},
		{"filter_count of a tag", readers, shows("GET /files?limit=0&meta=filter_count&filter[tags][_contains]=x", "", ":1")},
		{"aggregate", readers, shows("GET /files?aggregate[max]=title", "", "Secret")},
		{"export", readers, shows("GET /files?export=csv", "", "Secret")},
		{"relation to a user", admins, shows("GET /files?fields=uploaded_by.email", "", "owner@")},
		{"filter through a relation", admins, shows("GET /files?filter[uploaded_by][email][_starts_with]=owner", "", "Secret")},
		{"asset", readers, shows("GET /assets/"+id(1), "", "PNG")},
		{"variant", readers, shows("GET /assets/"+id(1)+"?width=9", "", "PNG")},
		{"content", readers, shows("GET "+one+"/content", "", "PNG")},
		{"derived file", readers, shows("GET "+one+"/content/image_thumb_200s", "", "PNG")},
		{"archive of files", readers, shows("POST /assets/files", `{"ids":["`+id(1)+`"]}`, "secret.png")},
		{"archive of a folder", readers, shows("POST /assets/folder/"+id(9), "", "secret.png")},
		{"write token", admins, shows("GET "+one+"?fields=file_token", "", `:"w`)},
		{"upload", creators, changes(func(c client) { c.form("POST /files", note("x")) })},
		{"file body", creators, sends("POST /files?filename=a.json", "{}")},
		{"record", creators, sends("POST /files", `{"type":"a/b"}`)},
		{"import", creators, sends("POST /files/import", `{"url":"`+origin+`"}`)},
		{"patch", writers, sends("PATCH "+one, `{"public":true}`)},
		{"put", writers, sends("PUT "+one, `{"title":"x"}`)},
		{"patch by keys", writers, sends("PATCH /files", keys+`,"data":{"title":"x"}}`)},
		{"patch by query", writers, sends("PATCH /files", byQuery+`,"data":{"title":"x"}}`)},
		{"patch by list", writers, sends("PATCH /files", `[{"id":"`+id(1)+`","title":"x"}]`)},
		{"replace", writers, changes(func(c client) { c.form("PATCH "+one, note("x")) })},
		{"replace by an id in a form", "", changes(func(c client) { c.form("POST /files", field("id", id(1)), note("x")) })},
		{"replace by import", writers, sends("POST /files/import", `{"url":"`+origin+`","data":{"id":"`+id(1)+`"}}`)},
		{"put content", writers, sends("PUT "+one+"/content", "x")},
		{"add a derived file", writers, sends("PUT /files/"+id(2)+"/content/extra", "x")},
		{"rename the object", admins, sends("PATCH "+one, `{"filename_disk":"moved"}`)},
		{"revoke tokens", admins, sends("DELETE "+one+"/tokens", "")},
		{"delete", writers, sends("DELETE "+one, "")},
		{"delete by keys", writers, sends("DELETE /files", keys+"}")},
		{"delete by query", writers, sends("DELETE /files", byQuery+"}")},
		{"list folders", readers + " member", shows("GET /folders", "", "Shared")},
		{"create a folder", creators, shows("POST /folders", `{"name":"New"}`, "New")},
		{"rename a folder", writers, sends("PATCH /folders/"+id(9), `{"name":"x"}`)},
		{"rename a folder from inside", writers, func(c client) bool {
			c.send("POST /files", `{"type":"a/b","folder":{"id":"`+id(9)+`","name":"x"}}`)
			return s.get("/folders/"+id(9)).text("name") == "x"
		}},
		{"delete a folder", writers, sends("DELETE /folders/"+id(9), "")},
		{"list users", admins, shows("GET /users", "", "owner@")},
		{"promote oneself", admins, shows("PATCH /users/me?fields=role", `{"role":"admin"}`, "admin")},
		{"another's tokens", admins, shows("GET /users/"+owner.get("/users/me").text("id")+"/tokens", "", "static")},
	} {
		for i, role := range roles {
			s.send("DELETE /files", `{"query":{}}`).expect(204)
			s.send("DELETE /folders", `{"query":{}}`).expect(204)
			owner.send("POST /files", `{"id":"`+id(2)+`","type":"a/b","folder":{"id":"`+id(9)+`","name":"Shared"}}`).expect(200)
			owner.upload(field("id", id(1)), field("folder", id(9)), field("tags", "x"), file("secret.png", "image/png", png))
			if got, want := route.try(callers[i]), slices.Contains(strings.Fields(route.allowed), role); got != want {
				t.Errorf("%s, %s: allowed is %v, want %v", route.name, role, got, want)
			}
		}
	}
	owner.send("PATCH "+one+"?fields=title,uploaded_by.email", `{"title":"Mine"}`).expectData(`{"title":"Mine","uploaded_by":{"email":"owner@example.com"}}`)
	owner.do("DELETE "+one, nil).expect(204)
}

func TestRolesFromSettings(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"ROLES": `{
		"public": {"files": {"create": {"type": {"_starts_with": "text/"}}, "read": {"folder": {"name": {"_eq": "Open"}}}}},
		"own": {"files": {"read": {"_or": [{"uploaded_by": {"_eq": "$CURRENT_USER"}}, {"location": {"_eq": "$CURRENT_USER.location"}}]}},
			"folders": {"read": {"name": {"_neq": "Open"}}}}}`})
	s.send("POST /files", `{"type":"a/b","title":"In","location":"Oslo","folder":{"name":"Open"}}`).expect(200)
	s.send("POST /files", `{"type":"a/b","title":"Out"}`).expect(200)

	public := s.as("")
	public.get("/files?fields=title&meta=*").expectBody(`{"data":[{"title":"In"}],"meta":{"total_count":1,"filter_count":1}}`)
	public.get("/files?fields=folder.name").expectError(403, "FORBIDDEN", "folders")
	expectEqual(t, "the folder stays an id", len(dataOf[[]struct{ Folder string }](public.get("/files?fields=*.*"))[0].Folder), 36)
	public.form("POST /files", note("dropped in")).expect(204)
	public.form("POST /files", file("a.png", "image/png", "x")).expectError(403, "FORBIDDEN", "like this one")
	expectEqual(t, "objects", len(s.objects()), 1)

	// This user's location is null. That must not match the files whose location
	// is null too, nor those that have no uploader.
	own := s.user("o", "own")
	own.get("/files").expectData(`[]`)
	s.send("PATCH /users/"+own.get("/users/me").text("id"), `{"location":"Oslo"}`).expect(200)
	own.get("/files?fields=title,folder.name").expectData(`[{"title":"In","folder":null}]`)
	own.get("/files?filter[folder][name]=Open").expectData(`[]`)

	for roles, mention := range map[string]string{
		`{"x": {"files": {"read": {"nope": 1}}}}`: "nope", `{"x": {"files": {"share": true}}}`: "share", `{"x": {"file": {}}}`: "file",
		`{"x": {"quota": "lots"}}`: "size", `{"admin": {"files": {"read": false}}}`: "everything", `{"public": {"quota": "1gb"}}`: "quota",
	} {
		if _, stderr, code := newSite(t, settings{"ROLES": roles}).run(); code != 1 || !strings.Contains(stderr, mention) {
			t.Errorf("%s gave the exit code %d and %q", roles, code, stderr)
		}
	}
}

func TestManagingUsers(t *testing.T) {
	t.Parallel()
	s := start(t)
	ann := s.user("ann", "member")
	path, uploaded := "/users/"+ann.get("/users/me").text("id"), ann.upload(note("x"))
	session := s.as(s.login("ann", "json").text("access_token"))
	s.send("POST /users", `{"email":"ANN@example.com"}`).expectError(400, "RECORD_NOT_UNIQUE", "ANN")
	s.send("POST /users", `{"email":"b@example.com","role":"king"}`).expectError(400, "INVALID_FOREIGN_KEY", "member")
	s.send("POST /users", `{"email":"b@example.com","token":"ann"}`).expectError(400, "RECORD_NOT_UNIQUE", "token")
	s.send("PATCH /users/me", `{"status":"suspended"}`).expectError(422, "UNPROCESSABLE_CONTENT", "admin")
	s.do("DELETE /users/me", nil).expect(422)

	s.send("PATCH "+path, `{"status":"suspended"}`).expect(200)
	ann.get("/files").expect(401)
	session.get("/files").expect(401)
	s.login("ann", "json").expect(401)
	s.send("PATCH "+path, `{"status":"active"}`).expect(200)
	session.get("/files").expect(200)

	ann.send("PATCH /users/me", `{"password":"new"}`).expect(200)
	session.get("/files").expect(401)
	s.do("DELETE "+path, nil).expect(204)
	ann.get("/files").expect(401)
	s.get("/files/" + uploaded + "?fields=uploaded_by").expectData(`{"uploaded_by":null}`)
}

func TestAPITokens(t *testing.T) {
	t.Parallel()
	s := start(t)
	ann := s.user("ann", "member")
	earlier := ann.upload(note("earlier"))
	made := ann.send("POST /users/me/tokens", `{"name":"Camera","scope":"upload"}`)
	camera := s.as(made.text("token"))
	if listed := string(ann.get("/users/me/tokens").body); !strings.Contains(listed, "Camera") || strings.Contains(listed, camera.token) {
		t.Errorf("the list is %s", listed)
	}

	created := camera.form("POST /files?fields=id,file_token,file_token_read", note("x"))
	path, write, read := "/files/"+created.text("id"), "?file_token="+created.text("file_token"), "?file_token="+created.text("file_token_read")
	ann.get("/files?fields=source&filter[json(source,name)]=Camera").expectData(`[{"source":{"id":"` + made.text("id") + `","name":"Camera"}}]`)
	for _, request := range []string{
		"GET /files", "GET " + path, "PATCH " + path, "PATCH " + path + read, "DELETE " + path, "GET /assets/" + earlier,
		"PATCH /files/" + earlier + write, "POST /folders", "POST /users/me/tokens", "PATCH /users/me",
	} {
		camera.send(request, `{"name":"x"}`).expect(403)
	}
	camera.get(path + read + "&fields=file_token").expectData(`{"file_token":null}`)
	camera.send("PATCH "+path+write+"&fields=title", `{"title":"Set"}`).expectData(`{"title":"Set"}`)
	camera.do("DELETE "+path+write, nil).expect(204)

	ann.do("DELETE /users/me/tokens/"+made.text("id"), nil).expect(204)
	camera.form("POST /files", note("x")).expect(401)
}
