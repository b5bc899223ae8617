package api

import (
	"testing"

	"filedock/tests/internal/harness"
)

func TestDeletingAUserRemovesTheirUnfinishedUploads(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	ann, bob := s.User("ann", "member"), s.User("bob", "member")
	finished := ann.Create(2)
	ann.Patch(finished.Location(), 0, "ab").Expect(204)
	kept := bob.Create(2).Location()
	bob.Patch(kept, 0, "a").Expect(204)
	before := s.Objects()

	unfinished := ann.Create(3).Location()
	ann.Patch(unfinished, 0, "a").Expect(204)
	ann.Patch(unfinished, 1, "b").Expect(204)
	// This batch fails, because it would leave no admin.
	annID, adminID := ann.Get("/users/me").Text("id"), s.Get("/users/me").Text("id")
	s.Send("DELETE /users", `["`+annID+`","`+adminID+`"]`).Expect(422)
	harness.ExpectEqual(t, "offset", ann.Offset(unfinished), 2)

	s.Do("DELETE /users/"+annID, nil).Expect(204)
	harness.ExpectEqual(t, "objects", s.Objects(), before)
	s.Tus("HEAD "+unfinished, "").Expect(404)
	s.Get(finished.Asset()).ExpectBody("ab")
	bob.Patch(kept, 1, "b").Expect(204)
}
