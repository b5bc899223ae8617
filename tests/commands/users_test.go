package tests

import (
	"strings"
	"testing"
)

// users runs a users command that must succeed, and returns its standard output.
func (s *site) users(args ...string) string {
	s.t.Helper()
	return strings.TrimSpace(s.succeed(append([]string{"users"}, args...)))
}

func TestUsersAreSuspendedChangedAndRemoved(t *testing.T) {
	t.Parallel()
	s := start(t)
	s.users("add", "ada@example.com")
	ada := s.as(s.users("token", "ada@example.com"))
	uploaded := ada.upload(note("hers"))

	s.users("suspend", "ADA@example.com")
	ada.get("/users/me").expect(401)
	stdout, stderr, _ := s.run("users", "list")
	expectEqual(t, "the first row", strings.Fields(stdout)[:3], []string{"ada@example.com", "member", "suspended"})
	expectEqual(t, "the header", strings.Fields(stderr), []string{"EMAIL", "ROLE", "STATUS", "USED", "ID"})
	expectEqual(t, "the column of STATUS", strings.Index(stderr, "STATUS"), strings.Index(stdout, "suspended"))

	s.users("activate", "ada@example.com")
	s.users("set-role", "ada@example.com", "editor")
	for _, role := range []string{"king", ""} {
		s.fail([]string{"users", "set-role", "ada@example.com", role}, "must be one of")
	}
	ada.get("/users/me?fields=role,status").expectData(`{"role": "editor", "status": "active"}`)

	for _, line := range []string{"suspend admin@example.com", "set-role admin@example.com viewer", "remove admin@example.com"} {
		s.fail(strings.Fields("users "+line), "no active admin")
	}
	s.users("remove", "ada@example.com")
	ada.get("/users/me").expect(401)
	s.get("/files/" + uploaded + "?fields=uploaded_by").expectData(`{"uploaded_by": null}`)
	s.get("/assets/" + uploaded).expectBody("hers")
	s.fail([]string{"users", "remove", "ada@example.com"}, "no user ada@example.com")
}

func TestTokensAreListedAndRevoked(t *testing.T) {
	t.Parallel()
	s := start(t)
	s.users("add", "ada@example.com")
	issue := func(name string) client { return s.as(s.users("token", "ada@example.com", "--name", name)) }
	first := issue("First")
	firstID := strings.Fields(s.users("list-tokens", "ada@example.com"))[0]
	camera, otherCamera, last := issue("Camera"), issue("Camera"), issue("Last")

	s.fail([]string{"users", "revoke-tokens", "ada@example.com", "Camera", "Phone"}, `no token with the id or name "Phone"`)
	s.fail([]string{"users", "revoke-tokens", "admin@example.com", firstID}, "no token")
	camera.get("/users/me").expect(200)

	s.users("revoke-tokens", "ada@example.com", "Camera", firstID)
	for _, revoked := range []client{first, camera, otherCamera} {
		revoked.get("/users/me").expect(401)
	}
	last.get("/users/me").expect(200)

	s.users("revoke-tokens", "ada@example.com", "--all")
	last.get("/users/me").expect(401)
	expectEqual(t, "the tokens that are left", s.users("list-tokens", "ada@example.com"), "")
	s.get("/users/me").expect(200)
}
