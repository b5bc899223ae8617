package images

import (
	"fmt"
	"testing"

	"filedock/tests/internal/harness"
)

func TestOneVisitorLeavesAWorkerForTheOthers(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{
		"ASSETS_TRANSFORM_MAX_CONCURRENT": "2", "ASSETS_TRANSFORM_TIMEOUT": "10m", "ASSETS_TRANSFORM_MAX_OUTPUT_PIXELS": "250000000", "IP_TRUST_PROXY": "1",
	})
	upload := func(contents string) string {
		return "/assets/" + s.Form("POST /files?fields=id,thumbhash", harness.Field("public", "true"), harness.File("a", "", contents)).Text("id")
	}
	quick, endless := upload(harness.Fixture(t, "small.png")), upload(animation(t, 250))
	for n := range 3 {
		path := fmt.Sprintf(`%s?width=%d&transforms=[["blur",{"sigma":300,"precision":"float"}]]`, endless, 1000-n)
		defer s.As("").Dial("GET "+path, 0).Close()
	}
	harness.Eventually(t, "the visitor's renders queue up", func() bool {
		stats := s.App.Services.Workers.Stats()
		return stats.Running == 1 && stats.Waiting == 2
	})
	s.Get(quick + "?format=jpg").Expect(200)
	s.As("").Get(quick+"?format=gif", "X-Forwarded-For", "192.0.2.1").Expect(200)
	s.As("").Get(quick + "?width=9").Expect(200)
}
