package commands

import (
	"strings"
	"testing"

	"filedock/tests/internal/harness"
)

// users runs a users command that must succeed, and returns its standard output.
func users(s *harness.Site, args ...string) string {
	s.T.Helper()
	return strings.TrimSpace(s.Succeed(append([]string{"users"}, args...)))
}

func TestUsersAreSuspendedChangedAndRemoved(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	users(s.Site, "add", "ada@example.com")
	ada := s.As(users(s.Site, "token", "ada@example.com"))
	uploaded := ada.Upload(harness.Note("hers"))

	users(s.Site, "suspend", "ADA@example.com")
	ada.Get("/users/me").Expect(401)
	stdout, stderr, _ := s.Run("users", "list")
	harness.ExpectEqual(t, "the first row", strings.Fields(stdout)[:3], []string{"ada@example.com", "member", "suspended"})
	harness.ExpectEqual(t, "the header", strings.Fields(stderr), []string{"EMAIL", "ROLE", "STATUS", "USED", "ID"})
	harness.ExpectEqual(t, "the column of STATUS", strings.Index(stderr, "STATUS"), strings.Index(stdout, "suspended"))

	users(s.Site, "activate", "ada@example.com")
	users(s.Site, "set-role", "ada@example.com", "editor")
	for _, role := range []string{"king", ""} {
		s.Fail([]string{"users", "set-role", "ada@example.com", role}, "must be one of")
	}
	ada.Get("/users/me?fields=role,status").ExpectData(`{"role": "editor", "status": "active"}`)

	for _, line := range []string{"suspend admin@example.com", "set-role admin@example.com viewer", "remove admin@example.com"} {
		s.Fail(strings.Fields("users "+line), "no active admin")
	}
	users(s.Site, "remove", "ada@example.com")
	ada.Get("/users/me").Expect(401)
	s.Get("/files/" + uploaded + "?fields=uploaded_by").ExpectData(`{"uploaded_by": null}`)
	s.Get("/assets/" + uploaded).ExpectBody("hers")
	s.Fail([]string{"users", "remove", "ada@example.com"}, "no user ada@example.com")
}

func TestTokensAreListedAndRevoked(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	users(s.Site, "add", "ada@example.com")
	issue := func(name string) harness.Client {
		return s.As(users(s.Site, "token", "ada@example.com", "--name", name))
	}
	first := issue("First")
	firstID := strings.Fields(users(s.Site, "list-tokens", "ada@example.com"))[0]
	camera, otherCamera, last := issue("Camera"), issue("Camera"), issue("Last")

	s.Fail([]string{"users", "revoke-tokens", "ada@example.com", "Camera", "Phone"}, `no token with the id or name "Phone"`)
	s.Fail([]string{"users", "revoke-tokens", "admin@example.com", firstID}, "no token")
	camera.Get("/users/me").Expect(200)

	users(s.Site, "revoke-tokens", "ada@example.com", "Camera", firstID)
	for _, revoked := range []harness.Client{first, camera, otherCamera} {
		revoked.Get("/users/me").Expect(401)
	}
	last.Get("/users/me").Expect(200)

	users(s.Site, "revoke-tokens", "ada@example.com", "--all")
	last.Get("/users/me").Expect(401)
	harness.ExpectEqual(t, "the tokens that are left", users(s.Site, "list-tokens", "ada@example.com"), "")
	s.Get("/users/me").Expect(200)
}
