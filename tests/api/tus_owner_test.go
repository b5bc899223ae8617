package tests

import "testing"

func TestDeletingAUserRemovesTheirUnfinishedUploads(t *testing.T) {
	t.Parallel()
	s := start(t)
	ann, bob := s.user("ann", "member"), s.user("bob", "member")
	finished := ann.create(2)
	ann.patch(finished.location(), 0, "ab").expect(204)
	kept := bob.create(2).location()
	bob.patch(kept, 0, "a").expect(204)
	before := s.objects()

	unfinished := ann.create(3).location()
	ann.patch(unfinished, 0, "a").expect(204)
	ann.patch(unfinished, 1, "b").expect(204)
	// This batch fails, because it would leave no admin.
	annID, adminID := ann.get("/users/me").text("id"), s.get("/users/me").text("id")
	s.send("DELETE /users", `["`+annID+`","`+adminID+`"]`).expect(422)
	expectEqual(t, "offset", ann.offset(unfinished), 2)

	s.do("DELETE /users/"+annID, nil).expect(204)
	expectEqual(t, "objects", s.objects(), before)
	s.tus("HEAD "+unfinished, "").expect(404)
	s.get(finished.asset()).expectBody("ab")
	bob.patch(kept, 1, "b").expect(204)
}
