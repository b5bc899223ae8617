package tests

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
	expectEqual(t, "changes", l.lines, want)
	expectEqual(t, "users", slices.Compact(l.users), []string{user})
	l.lines, l.users = nil, nil
}

func TestEveryChangeIsObservedInItsTransaction(t *testing.T) {
	t.Parallel()
	site, log := newSite(t), &changeLog{}
	site.observe = log.observe
	s := site.start()
	admin := s.get("/users/me").text("id")
	editorID := s.send("POST /users", `{"email":"e@example.com","role":"editor","token":"token-of-the-editor"}`).text("id")
	editor, folder, child, first := s.as("token-of-the-editor"), id(1), id(2), id(3)

	editor.send("POST /folders", `{"id":"`+child+`","name":"child","parent":{"id":"`+folder+`","name":"top"}}`).expect(200)
	log.expect(t, editorID, "create folders "+folder, "create folders "+child)
	editor.send("PATCH /folders/"+child, `{"name":"renamed"}`).expect(200)
	log.expect(t, editorID, "update folders "+child+" name")

	editor.upload(field("id", first), field("folder", folder), note("one"))
	log.expect(t, editorID, "create files "+first)
	editor.send("PATCH /files/"+first, `{"title":"New","folder":"`+folder+`"}`).expect(200)
	log.expect(t, editorID, "update files "+first+" modified_by,title")
	s.skip(1e9)
	editor.form("PATCH /files/"+first, note("two")).expect(200)
	log.expect(t, editorID, "update files "+first+" filename_disk,sha256,uploaded_on")
	editor.do("DELETE /files/"+first+"/tokens", nil).expect(204)
	log.expect(t, editorID, "update files "+first+" file_token")
	resumed := editor.tus("POST /files/tus", "all", "Upload-Length", "3", "Content-Type", chunkType).header.Get("Directus-File-Id")
	editor.do("DELETE /files/"+resumed, nil).expect(204)
	log.expect(t, editorID, "create files "+resumed, "delete files "+resumed)

	// The database itself changes what referred to a deleted folder or user.
	s.do("DELETE /folders/"+folder, nil).expect(204)
	log.expect(t, admin, "update files "+first+" folder", "update folders "+child+" parent", "delete folders "+folder)
	s.do("DELETE /users/"+editorID, nil).expect(204)
	log.expect(t, admin, "update files "+first+" uploaded_by", "update files "+first+" modified_by")

	log.mu.Lock()
	log.refuse = true
	log.mu.Unlock()
	s.do("DELETE /files/"+first, nil).expect(503)
	s.get("/assets/" + first).expectBody("two")
}
