package api

import (
	"slices"
	"strings"
	"testing"

	"filedock/tests/internal/harness"
)

// Each role tries each route on a file that belongs to another member.
func TestRoleByRoute(t *testing.T) {
	t.Parallel()
	s, png := harness.Start(t), harness.Fixture(t, "small.png")
	origin := serveBytes(t, "imported")
	owner := s.User("owner", "member")
	roles := []string{"admin", "editor", "viewer", "member", "public"}
	callers := []harness.Client{s.Client, s.User("e", "editor"), s.User("v", "viewer"), s.User("m", "member"), s.As("")}
	const readers, writers, creators, admins = "admin editor viewer", "admin editor", "admin editor member", "admin"

	shows := func(request, body, marker string) func(harness.Client) bool {
		return func(c harness.Client) bool {
			got := c.Send(request, body)
			return got.Status < 300 && strings.Contains(string(got.Body), marker)
		}
	}
	// changes reports whether an attempt changed any file. It ignores the response.
	changes := func(attempt func(harness.Client)) func(harness.Client) bool {
		return func(c harness.Client) bool {
			const state = "/files?fields=*,folder.*,public,file_token_read,total_size"
			before := string(s.Get(state).Body)
			attempt(c)
			return string(s.Get(state).Body) != before
		}
	}
	sends := func(request, body string) func(harness.Client) bool {
		return changes(func(c harness.Client) { c.Send(request, body) })
	}
	one, keys, byQuery := "/files/"+harness.ID(1), `{"keys":["`+harness.ID(1)+`"]`, `{"query":{"filter":{"title":"Secret"}}`
	for _, route := range []struct {
		name, allowed string
		try           func(harness.Client) bool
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
		{"asset", readers, shows("GET /assets/"+harness.ID(1), "", "PNG")},
		{"variant", readers, shows("GET /assets/"+harness.ID(1)+"?width=9", "", "PNG")},
		{"content", readers, shows("GET "+one+"/content", "", "PNG")},
		{"derived file", readers, shows("GET "+one+"/content/image_thumb_200s", "", "PNG")},
		{"archive of files", readers, shows("POST /assets/files", `{"ids":["`+harness.ID(1)+`"]}`, "secret.png")},
		{"archive of a folder", readers, shows("POST /assets/folder/"+harness.ID(9), "", "secret.png")},
		{"write token", admins, shows("GET "+one+"?fields=file_token", "", `:"w`)},
		{"upload", creators, changes(func(c harness.Client) { c.Form("POST /files", harness.Note("x")) })},
		{"file body", creators, sends("POST /files?filename=a.json", "{}")},
		{"record", creators, sends("POST /files", `{"type":"a/b"}`)},
		{"import", creators, sends("POST /files/import", `{"url":"`+origin+`"}`)},
		{"patch", writers, sends("PATCH "+one, `{"public":true}`)},
		{"put", writers, sends("PUT "+one, `{"title":"x"}`)},
		{"patch by keys", writers, sends("PATCH /files", keys+`,"data":{"title":"x"}}`)},
		{"patch by query", writers, sends("PATCH /files", byQuery+`,"data":{"title":"x"}}`)},
		{"patch by list", writers, sends("PATCH /files", `[{"id":"`+harness.ID(1)+`","title":"x"}]`)},
		{"replace", writers, changes(func(c harness.Client) { c.Form("PATCH "+one, harness.Note("x")) })},
		{"replace by an id in a form", "", changes(func(c harness.Client) { c.Form("POST /files", harness.Field("id", harness.ID(1)), harness.Note("x")) })},
		{"replace by import", writers, sends("POST /files/import", `{"url":"`+origin+`","data":{"id":"`+harness.ID(1)+`"}}`)},
		{"put content", writers, sends("PUT "+one+"/content", "x")},
		{"add a derived file", writers, sends("PUT /files/"+harness.ID(2)+"/content/extra", "x")},
		{"rename the object", admins, sends("PATCH "+one, `{"filename_disk":"moved"}`)},
		{"revoke tokens", admins, sends("DELETE "+one+"/tokens", "")},
		{"delete", writers, sends("DELETE "+one, "")},
		{"delete by keys", writers, sends("DELETE /files", keys+"}")},
		{"delete by query", writers, sends("DELETE /files", byQuery+"}")},
		{"list folders", readers + " member", shows("GET /folders", "", "Shared")},
		{"create a folder", creators, shows("POST /folders", `{"name":"New"}`, "New")},
		{"rename a folder", writers, sends("PATCH /folders/"+harness.ID(9), `{"name":"x"}`)},
		{"rename a folder from inside", writers, func(c harness.Client) bool {
			c.Send("POST /files", `{"type":"a/b","folder":{"id":"`+harness.ID(9)+`","name":"x"}}`)
			return s.Get("/folders/"+harness.ID(9)).Text("name") == "x"
		}},
		{"delete a folder", writers, sends("DELETE /folders/"+harness.ID(9), "")},
		{"list users", admins, shows("GET /users", "", "owner@")},
		{"promote oneself", admins, shows("PATCH /users/me?fields=role", `{"role":"admin"}`, "admin")},
		{"another's tokens", admins, shows("GET /users/"+owner.Get("/users/me").Text("id")+"/tokens", "", "static")},
	} {
		for i, role := range roles {
			s.Send("DELETE /files", `{"query":{}}`).Expect(204)
			s.Send("DELETE /folders", `{"query":{}}`).Expect(204)
			owner.Send("POST /files", `{"id":"`+harness.ID(2)+`","type":"a/b","folder":{"id":"`+harness.ID(9)+`","name":"Shared"}}`).Expect(200)
			owner.Upload(harness.Field("id", harness.ID(1)), harness.Field("folder", harness.ID(9)), harness.Field("tags", "x"), harness.File("secret.png", "image/png", png))
			if got, want := route.try(callers[i]), slices.Contains(strings.Fields(route.allowed), role); got != want {
				t.Errorf("%s, %s: allowed is %v, want %v", route.name, role, got, want)
			}
		}
	}
	owner.Send("PATCH "+one+"?fields=title,uploaded_by.email", `{"title":"Mine"}`).ExpectData(`{"title":"Mine","uploaded_by":{"email":"owner@example.com"}}`)
	owner.Do("DELETE "+one, nil).Expect(204)
}

func TestRolesFromSettings(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"ROLES": `{
		"public": {"files": {"create": {"type": {"_starts_with": "text/"}}, "read": {"folder": {"name": {"_eq": "Open"}}}}},
		"own": {"files": {"read": {"_or": [{"uploaded_by": {"_eq": "$CURRENT_USER"}}, {"location": {"_eq": "$CURRENT_USER.location"}}]}},
			"folders": {"read": {"name": {"_neq": "Open"}}}}}`})
	s.Send("POST /files", `{"type":"a/b","title":"In","location":"Oslo","folder":{"name":"Open"}}`).Expect(200)
	s.Send("POST /files", `{"type":"a/b","title":"Out"}`).Expect(200)

	public := s.As("")
	public.Get("/files?fields=title&meta=*").ExpectBody(`{"data":[{"title":"In"}],"meta":{"total_count":1,"filter_count":1}}`)
	public.Get("/files?fields=folder.name").ExpectError(403, "FORBIDDEN", "folders")
	harness.ExpectEqual(t, "the folder stays an id", len(harness.DataOf[[]struct{ Folder string }](public.Get("/files?fields=*.*"))[0].Folder), 36)
	public.Form("POST /files", harness.Note("dropped in")).Expect(204)
	public.Form("POST /files", harness.File("a.png", "image/png", "x")).ExpectError(403, "FORBIDDEN", "like this one")
	harness.ExpectEqual(t, "objects", len(s.Objects()), 1)

	// This user's location is null. That must not match the files whose location
	// is null too, nor those that have no uploader.
	own := s.User("o", "own")
	own.Get("/files").ExpectData(`[]`)
	s.Send("PATCH /users/"+own.Get("/users/me").Text("id"), `{"location":"Oslo"}`).Expect(200)
	own.Get("/files?fields=title,folder.name").ExpectData(`[{"title":"In","folder":null}]`)
	own.Get("/files?filter[folder][name]=Open").ExpectData(`[]`)

	for roles, mention := range map[string]string{
		`{"x": {"files": {"read": {"nope": 1}}}}`: "nope", `{"x": {"files": {"share": true}}}`: "share", `{"x": {"file": {}}}`: "file",
		`{"x": {"quota": "lots"}}`: "size", `{"admin": {"files": {"read": false}}}`: "everything", `{"public": {"quota": "1gb"}}`: "quota",
	} {
		if _, stderr, code := harness.NewSite(t, harness.Settings{"ROLES": roles}).Run(); code != 1 || !strings.Contains(stderr, mention) {
			t.Errorf("%s gave the exit code %d and %q", roles, code, stderr)
		}
	}
}

func TestManagingUsers(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	ann := s.User("ann", "member")
	path, uploaded := "/users/"+ann.Get("/users/me").Text("id"), ann.Upload(harness.Note("x"))
	session := s.As(s.Login("ann", "json").Text("access_token"))
	s.Send("POST /users", `{"email":"ANN@example.com"}`).ExpectError(400, "RECORD_NOT_UNIQUE", "ANN")
	s.Send("POST /users", `{"email":"b@example.com","role":"king"}`).ExpectError(400, "INVALID_FOREIGN_KEY", "member")
	s.Send("POST /users", `{"email":"b@example.com","token":"ann"}`).ExpectError(400, "RECORD_NOT_UNIQUE", "token")
	s.Send("PATCH /users/me", `{"status":"suspended"}`).ExpectError(422, "UNPROCESSABLE_CONTENT", "admin")
	s.Do("DELETE /users/me", nil).Expect(422)

	s.Send("PATCH "+path, `{"status":"suspended"}`).Expect(200)
	ann.Get("/files").Expect(401)
	session.Get("/files").Expect(401)
	s.Login("ann", "json").Expect(401)
	s.Send("PATCH "+path, `{"status":"active"}`).Expect(200)
	session.Get("/files").Expect(200)

	ann.Send("PATCH /users/me", `{"password":"new"}`).Expect(200)
	session.Get("/files").Expect(401)
	s.Do("DELETE "+path, nil).Expect(204)
	ann.Get("/files").Expect(401)
	s.Get("/files/" + uploaded + "?fields=uploaded_by").ExpectData(`{"uploaded_by":null}`)
}

func TestAPITokens(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	ann := s.User("ann", "member")
	earlier := ann.Upload(harness.Note("earlier"))
	made := ann.Send("POST /users/me/tokens", `{"name":"Camera","scope":"upload"}`)
	camera := s.As(made.Text("token"))
	if listed := string(ann.Get("/users/me/tokens").Body); !strings.Contains(listed, "Camera") || strings.Contains(listed, camera.Token) {
		t.Errorf("the list is %s", listed)
	}

	created := camera.Form("POST /files?fields=id,file_token,file_token_read", harness.Note("x"))
	path, write, read := "/files/"+created.Text("id"), "?file_token="+created.Text("file_token"), "?file_token="+created.Text("file_token_read")
	ann.Get("/files?fields=source&filter[json(source,name)]=Camera").ExpectData(`[{"source":{"id":"` + made.Text("id") + `","name":"Camera"}}]`)
	for _, request := range []string{
		"GET /files", "GET " + path, "PATCH " + path, "PATCH " + path + read, "DELETE " + path, "GET /assets/" + earlier,
		"PATCH /files/" + earlier + write, "POST /folders", "POST /users/me/tokens", "PATCH /users/me",
	} {
		camera.Send(request, `{"name":"x"}`).Expect(403)
	}
	camera.Get(path + read + "&fields=file_token").ExpectData(`{"file_token":null}`)
	camera.Send("PATCH "+path+write+"&fields=title", `{"title":"Set"}`).ExpectData(`{"title":"Set"}`)
	camera.Do("DELETE "+path+write, nil).Expect(204)

	ann.Do("DELETE /users/me/tokens/"+made.Text("id"), nil).Expect(204)
	camera.Form("POST /files", harness.Note("x")).Expect(401)
}
