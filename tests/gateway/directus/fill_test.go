//go:build directus

package directus

import (
	"net/http"
	"os"
	"strings"
	"testing"
)

type measures struct{ Duration, Width int }

// clipMeasures are those of the fixture clip.mp4.
var clipMeasures = measures{Duration: 2000, Width: 160}

func (s site) uploadClip(c client) (id string) {
	s.t.Helper()
	clip, err := os.ReadFile("../../testdata/fixtures/clip.mp4")
	must(s.t, err)
	return c.sendFile(http.MethodPost, "/files", s.privateFolder(), "clip.mp4", "video/mp4", clip).id()
}

func (s site) measuresOf(id string) measures {
	s.t.Helper()
	return data[measures](s.admin().get("/files/" + id))
}

func fillSetsOnlyEmptyFields(t *testing.T, s site) {
	empty, typed := s.uploadClip(s.admin()), s.uploadClip(s.admin())
	s.admin().update("/files/"+typed, object{"duration": 7})
	fill := func(flags ...string) string {
		t.Helper()
		printed, err := s.Command(t, nil, append([]string{"gateway", "fill"}, flags...)...).CombinedOutput()
		if err != nil {
			t.Fatalf("%v: %s", err, printed)
		}
		return string(printed)
	}

	if printed := fill("--dry-run"); !strings.Contains(printed, empty+": duration=2000") {
		t.Errorf("the dry run does not list the clip: %s", printed)
	}
	expectEqual(t, "after a dry run", s.measuresOf(empty), measures{})

	fill()
	expectEqual(t, "the empty fields", s.measuresOf(empty), clipMeasures)
	expectEqual(t, "with a typed duration", s.measuresOf(typed), measures{Duration: 7, Width: clipMeasures.Width})
	if printed := fill(); strings.Contains(printed, empty) {
		t.Errorf("a second run lists the clip again: %s", printed)
	}
}

func uploadIsFilled(t *testing.T, s site) {
	id := s.uploadClip(s.gateway(settings{"GATEWAY_FILL": "true"}).with(bearer(s.Project.Editor.Token)))
	eventually(t, "the clip's fields are filled", func() bool { return s.measuresOf(id) == clipMeasures })
}
