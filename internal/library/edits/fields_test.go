package edits

import (
	"errors"
	"testing"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/library/payload"
	"filedock/internal/tools/null"
	"filedock/models"
	"filedock/query"
)

func TestOnlyAnAdminChangesFilenameDisk(t *testing.T) {
	stored := &models.File{ID: "the-id", FilenameDisk: null.Of("a.txt")}
	for _, c := range []struct {
		role, key string
		file      *models.File
		want      error
	}{
		{"editor", "a.txt", stored, nil},
		{"editor", "the-id.txt", stored, nil},
		{"editor", "b.txt", stored, apierror.Forbidden},
		{"editor", "b.txt", nil, apierror.Forbidden},
		{access.AdminRole, "b.txt", stored, nil},
	} {
		item := payload.Item{Values: map[string]query.Value{"filename_disk": query.TextValue(c.key)}}
		if _, err := ChangedFields(c.file, item, query.Files, access.Caller{UserID: "u", Role: access.Role{Name: c.role}}); !errors.Is(err, c.want) {
			t.Errorf("%s setting %s: got %v, want %v", c.role, c.key, err, c.want)
		}
	}
}
