package commands

import (
	"testing"

	"filedock/tests/internal/harness"
)

func TestMigrationFromAFiledockSaysWhatItLeavesBehind(t *testing.T) {
	t.Parallel()
	source, s := harness.Start(t), harness.Start(t)
	uploaded := source.Upload(harness.Note("x"))
	s.Fail([]string{"import-directus", "--url", source.URL, "--token", harness.AdminToken},
		"1 added", "Not copied: 1", "public", "annotations", "derived files", "versions", "trash", "tokens", "filedock backup")
	s.Get("/assets/" + uploaded).ExpectBody("x")
}
