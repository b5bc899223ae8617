package gateway

import (
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"filedock/tests/internal/harness"
	"filedock/tests/internal/standin"
)

func (g *gatewayOnStandIn) stopDirectus() {
	g.directus.Change(func() { g.directus.Down = true })
	g.clock.Skip(time.Minute)
}

func TestGatewayWhileDirectusIsDown(t *testing.T) {
	t.Parallel()
	for stale, status := range map[string]int{"0": 503, "1h": 200} {
		g := startGateway(t, harness.Settings{"GATEWAY_STALE_TTL": stale})
		g.Get(publicAsset + "?width=30").Expect(200)
		g.As(harness.AdminToken).Get(privateAsset).Expect(200)
		g.stopDirectus()
		g.Get(publicAsset + "?width=30").Expect(status)
		for _, token := range []string{"", "wrong", harness.AdminToken} {
			g.As(token).Send("POST /items/messages", `{}`).Expect(503)
			g.Get(publicAsset + "?width=30").Expect(status)
		}
		g.As(harness.AdminToken).Get(privateAsset).Expect(503)
		g.Get(privateAsset).Expect(503)
		g.Get("/_filedock/health").Expect(503)
		g.clock.Skip(time.Hour)
		g.Get(publicAsset + "?width=30").Expect(503)
	}
}

func TestGatewayServesANewOriginWhileDirectusIsDown(t *testing.T) {
	t.Parallel()
	const known, other, allow = "https://known.example", "https://other.example", "Access-Control-Allow-Origin"
	for _, ttl := range []string{"0", "30s"} {
		g := startGateway(t, harness.Settings{"GATEWAY_STALE_TTL": "1h", "GATEWAY_ACCESS_TTL": ttl})
		expectServed(g.Get(publicAsset, "Origin", known), "public")
		g.stopDirectus()
		g.Get(publicAsset, "Origin", other).Expect(200).ExpectHeader(allow, "").ExpectHeader("Cache-Control", "public, max-age=0")
		g.Get(publicAsset).Expect(200).ExpectHeader(allow, "")
		expectServed(g.Get(publicAsset, "Origin", known), "public").ExpectHeader(allow, known)
	}

	withdrawn := startGateway(t, harness.Settings{"GATEWAY_STALE_TTL": "1h"})
	expectServed(withdrawn.Get(publicAsset, "Origin", known), "public")
	withdrawn.withdrawPublicFile()
	withdrawn.Get(publicAsset).Expect(403)
	withdrawn.stopDirectus()
	withdrawn.Get(publicAsset, "Origin", known).Expect(503)
	withdrawn.Get(publicAsset, "Origin", other).Expect(503)
}

func TestGatewayWaitsForTheRateLimitAtStart(t *testing.T) {
	t.Parallel()
	var pings, reads atomic.Int32
	g := startGateway(t, nil, func(d *standin.Directus) {
		d.Hook = answerIf(429, func(r *http.Request) bool {
			return r.URL.Path == "/server/ping" && pings.Add(1) == 1 || r.URL.Path == "/files" && reads.Add(1) == 2
		})
	})
	expectServed(g.Get(publicAsset), "public")
	harness.ExpectEqual(t, "waits in the log", strings.Count(g.log.String(), "waiting for Directus's rate limit"), 2)
}
