package migrate

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"filedock/internal/access"
	"filedock/internal/tools/apiclient"
	"filedock/query"
)

// usersAtOnce keeps a URL short.
const usersAtOnce = 50

// isProfileField is false for the role and status, which copyUser translates, and for
// the avatar, whose file may not have been copied yet.
func isProfileField(field *query.Field) bool {
	return field.Kind == query.Text && field.Relation == nil && field.Name != "status" && !field.IsExtra()
}

// copyUsersOf copies the users who uploaded or changed the files. A user whom the
// token may not read becomes a stand-in with only the id.
func (m *migration) copyUsersOf(ctx context.Context, files []item) error {
	for ids := range slices.Chunk(untried(m.users, files, "uploaded_by", "modified_by"), min(usersAtOnce, m.pageSize)) {
		found, err := apiclient.Get[[]item](ctx, m.source, "/users",
			url.Values{"filter[id][_in]": {strings.Join(ids, ",")}, "limit": {strconv.Itoa(len(ids))}})
		if err != nil && !apiclient.HasStatus(err, http.StatusForbidden) {
			return err
		}
		profiles := map[string]item{}
		for _, profile := range found {
			profiles[profile.id()] = profile
		}
		for _, id := range ids {
			if err := m.copyUser(ctx, id, profiles[id]); err != nil {
				return err
			}
		}
	}
	return nil
}

func (m *migration) copyUser(ctx context.Context, id string, profile item) error {
	wanted := item{}
	for field := range query.Users.Fields() {
		if isProfileField(field) && profile.text(field.Name) != "" {
			wanted[field.Name] = profile[field.Name]
		}
	}
	fields, _ := convert(query.Users, wanted)
	fields.ID = id
	fields.Values["role"] = query.TextValue(cmp.Or(m.Roles[profile.text("role")], access.DefaultRole))
	if status := profile.text("status"); status != "" && status != access.ActiveStatus {
		fields.Values["status"] = query.TextValue("suspended")
	}
	merged, err := m.into.Users.Copy(ctx, fields)
	if isRefusal(err) {
		m.note("user "+id, "Directus gave no address that can be used here, so they have a stand-in")
		fields.Values["email"] = query.TextValue(access.PlaceholderEmail(id))
		merged, err = m.into.Users.Copy(ctx, fields)
	}
	m.users[id] = err == nil
	switch {
	case isRefusal(err):
		m.fail("user "+id, err)
		return nil
	case merged:
		m.note("user "+fields.Text("email"), "they were here already, and now have their id from Directus")
	}
	m.count(func(r *Report) { r.users++ })
	return err
}
