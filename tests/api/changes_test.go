package api

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"filedock/internal/library/changes"
	"filedock/models"
	"filedock/tests/internal/harness"
)

// changeLog keeps each change as "action collection id fields".
type changeLog struct {
	mu     sync.Mutex
	lines  []string
	users  []string
	refuse bool
}

func (l *changeLog) observe(_ context.Context, _ *models.Tx, c changes.Change) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.refuse {
		return errors.New("the observer failed")
	}
	fields := slices.DeleteFunc(slices.Sorted(slices.Values(c.Fields)), func(name string) bool { return name == "modified_on" })
	l.lines = append(l.lines, strings.TrimSpace(fmt.Sprintln(c.Action, c.Collection.Name(), c.ID, strings.Join(fields, ","))))
	l.users = append(l.users, c.UserID)
	return nil
}

// expect checks the changes since the last call, and that one user made them all.
func (l *changeLog) expect(t *testing.T, user string, want ...string) {
	t.Helper()
	l.mu.Lock()
	defer l.mu.Unlock()
	harness.ExpectEqual(t, "changes", l.lines, want)
	harness.ExpectEqual(t, "users", slices.Compact(l.users), []string{user})
	l.lines, l.users = nil, nil
}

func TestEveryChangeIsObservedInItsTransaction(t *testing.T) {
	t.Parallel()
	site, log := harness.NewSite(t), &changeLog{}
	site.Observe = log.observe
	s := site.Start()
	admin := s.Get("/users/me").Text("id")
	editorID := s.Send("POST /users", `{"email":"e@example.com","role":"editor","token":"token-of-the-editor"}`).Text("id")
	editor, folder, child, first := s.As("token-of-the-editor"), harness.ID(1), harness.ID(2), harness.ID(3)

	editor.Send("POST /folders", `{"id":"`+child+`","name":"child","parent":{"id":"`+folder+`","name":"top"}}`).Expect(200)
	log.expect(t, editorID, "create folders "+folder, "create folders "+child)
	editor.Send("PATCH /folders/"+child, `{"name":"renamed"}`).Expect(200)
	log.expect(t, editorID, "update folders "+child+" name")

	editor.Upload(harness.Field("id", first), harness.Field("folder", folder), harness.Note("one"))
	log.expect(t, editorID, "create files "+first)
	editor.Send("PATCH /files/"+first, `{"title":"New","folder":"`+folder+`"}`).Expect(200)
	log.expect(t, editorID, "update files "+first+" modified_by,title")
	s.Skip(1e9)
	editor.Form("PATCH /files/"+first, harness.Note("two")).Expect(200)
	log.expect(t, editorID, "update files "+first+" filename_disk,sha256,uploaded_on")
	editor.Do("DELETE /files/"+first+"/tokens", nil).Expect(204)
	log.expect(t, editorID, "update files "+first+" file_token")
	resumed := editor.Tus("POST /files/tus", "all", "Upload-Length", "3", "Content-Type", harness.ChunkType).Header.Get("Directus-File-Id")
	editor.Do("DELETE /files/"+resumed, nil).Expect(204)
	log.expect(t, editorID, "create files "+resumed, "delete files "+resumed)

	// The database itself changes what referred to a deleted folder or user.
	s.Do("DELETE /folders/"+folder, nil).Expect(204)
	log.expect(t, admin, "update files "+first+" folder", "update folders "+child+" parent", "delete folders "+folder)
	s.Do("DELETE /users/"+editorID, nil).Expect(204)
	log.expect(t, admin, "update files "+first+" uploaded_by", "update files "+first+" modified_by")

	log.mu.Lock()
	log.refuse = true
	log.mu.Unlock()
	s.Do("DELETE /files/"+first, nil).Expect(503)
	s.Get("/assets/" + first).ExpectBody("two")
}
