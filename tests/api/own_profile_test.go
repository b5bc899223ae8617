package tests

import "testing"

func TestUsersReadTheirOwnProfileWhateverTheirRuleSays(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"ROLES": `{
		"office": {"users": {"read": {"location": {"_eq": "$CURRENT_USER.location"}}}},
		"outside": {"users": {"read": {"role": {"_eq": "nobody"}}}},
		"denied": {"users": {"read": false}},
		"silent": {"users": {}}}`})
	colleague := "/users/" + s.user("colleague", "office").get("/users/me").text("id")
	for _, role := range []string{"office", "outside", "denied", "silent"} {
		user, profile := s.user(role, role), `{"email":"`+role+`@example.com"}`
		user.get("/users/me?fields=email").expectData(profile)
		user.send("PATCH /users/me?fields=email", `{"first_name":"A"}`).expectData(profile)
		// Two missing locations are not the same location.
		user.get("/users?fields=email").expectData("[" + profile + "]")
		user.get(colleague).expect(403)
	}
	s.send("PATCH /users", `{"query":{"filter":{"role":{"_eq":"office"}}},"data":{"location":"North"}}`).expect(200)
	s.as("office").get(colleague).expect(200)
	s.as("").get("/users").expect(403)
}
