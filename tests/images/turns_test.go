package tests

import (
	"fmt"
	"testing"
)

func TestOneVisitorLeavesAWorkerForTheOthers(t *testing.T) {
	t.Parallel()
	s := start(t, settings{
		"ASSETS_TRANSFORM_MAX_CONCURRENT": "2", "ASSETS_TRANSFORM_TIMEOUT": "10m", "ASSETS_TRANSFORM_MAX_OUTPUT_PIXELS": "250000000", "IP_TRUST_PROXY": "1",
	})
	upload := func(contents string) string {
		return "/assets/" + s.form("POST /files?fields=id,thumbhash", field("public", "true"), file("a", "", contents)).text("id")
	}
	quick, endless := upload(fixture(t, "small.png")), upload(animation(t, 250))
	for n := range 3 {
		path := fmt.Sprintf(`%s?width=%d&transforms=[["blur",{"sigma":300,"precision":"float"}]]`, endless, 1000-n)
		defer s.as("").dial("GET "+path, 0).Close()
	}
	eventually(t, "the visitor's renders queue up", func() bool {
		stats := s.app.Services.Workers.Stats()
		return stats.Running == 1 && stats.Waiting == 2
	})
	s.get(quick + "?format=jpg").expect(200)
	s.as("").get(quick+"?format=gif", "X-Forwarded-For", "192.0.2.1").expect(200)
	s.as("").get(quick + "?width=9").expect(200)
}
