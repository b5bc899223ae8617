package library

import (
	"strings"
	"testing"

	"filedock/internal/tools/null"
	"filedock/metadata"
	"filedock/models"
)

func TestIndexWorkIsLimited(t *testing.T) {
	tagged := &models.File{Tags: null.Of(`["a"` + strings.Repeat(`,"a"`, 999) + `]`)}
	described := &models.File{SearchText: strings.Repeat("x", 60_000)}
	for name, c := range map[string]struct {
		before, after *models.File
		fits          int
	}{
		"adding tags":   {&models.File{}, tagged, 1000},
		"removing tags": {tagged, &models.File{}, 1000},
		"long texts":    {&models.File{}, described, 2560},
		"no change":     {tagged, tagged, 25_000},
	} {
		var work indexWork
		fits := 0
		for fits < 25_000 && work.add(c.before, c.after) == nil {
			fits++
		}
		if fits != c.fits {
			t.Errorf("%s: %d files fit, want %d", name, fits, c.fits)
		}
	}
}

func TestStagedMetadataIsCounted(t *testing.T) {
	s := &staged{}
	s.contents.info = metadata.Info{Caption: "12", Keywords: []string{"345"}, Sections: map[string]metadata.Section{"exif": {"k": []byte(`"v"`)}}}
	if got := s.metadataSize(); got != 9 {
		t.Errorf("got %d bytes, want 9", got)
	}
}
