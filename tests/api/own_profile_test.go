package api

import (
	"testing"

	"filedock/tests/internal/harness"
)

func TestUsersReadTheirOwnProfileWhateverTheirRuleSays(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"ROLES": `{
		"office": {"users": {"read": {"location": {"_eq": "$CURRENT_USER.location"}}}},
		"outside": {"users": {"read": {"role": {"_eq": "nobody"}}}},
		"denied": {"users": {"read": false}},
		"silent": {"users": {}}}`})
	colleague := "/users/" + s.User("colleague", "office").Get("/users/me").Text("id")
	for _, role := range []string{"office", "outside", "denied", "silent"} {
		user, profile := s.User(role, role), `{"email":"`+role+`@example.com"}`
		user.Get("/users/me?fields=email").ExpectData(profile)
		user.Send("PATCH /users/me?fields=email", `{"first_name":"A"}`).ExpectData(profile)
		// Two missing locations are not the same location.
		user.Get("/users?fields=email").ExpectData("[" + profile + "]")
		user.Get(colleague).Expect(403)
	}
	s.Send("PATCH /users", `{"query":{"filter":{"role":{"_eq":"office"}}},"data":{"location":"North"}}`).Expect(200)
	s.As("office").Get(colleague).Expect(200)
	s.As("").Get("/users").Expect(403)
}
