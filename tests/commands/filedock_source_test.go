package tests

import "testing"

func TestMigrationFromAFiledockSaysWhatItLeavesBehind(t *testing.T) {
	t.Parallel()
	source, s := start(t), start(t)
	uploaded := source.upload(note("x"))
	s.fail([]string{"import-directus", "--url", source.url, "--token", adminToken},
		"1 added", "Not copied: 1", "public", "annotations", "derived files", "versions", "trash", "tokens", "filedock backup")
	s.get("/assets/" + uploaded).expectBody("x")
}
