package tests

import (
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"filedock/tests/internal/standin"
)

func (g *gatewayOnStandIn) stopDirectus() {
	g.directus.Change(func() { g.directus.Down = true })
	g.clock.skip(time.Minute)
}

func TestGatewayWhileDirectusIsDown(t *testing.T) {
	t.Parallel()
	for stale, status := range map[string]int{"0": 503, "1h": 200} {
		g := startGateway(t, settings{"GATEWAY_STALE_TTL": stale})
		g.get(publicAsset + "?width=30").expect(200)
		g.as(adminToken).get(privateAsset).expect(200)
		g.stopDirectus()
		g.get(publicAsset + "?width=30").expect(status)
		for _, token := range []string{"", "wrong", adminToken} {
			g.as(token).send("POST /items/messages", `{}`).expect(503)
			g.get(publicAsset + "?width=30").expect(status)
		}
		g.as(adminToken).get(privateAsset).expect(503)
		g.get(privateAsset).expect(503)
		g.get("/_filedock/health").expect(503)
		g.clock.skip(time.Hour)
		g.get(publicAsset + "?width=30").expect(503)
	}
}

func TestGatewayServesANewOriginWhileDirectusIsDown(t *testing.T) {
	t.Parallel()
	const known, other, allow = "https://known.example", "https://other.example", "Access-Control-Allow-Origin"
	for _, ttl := range []string{"0", "30s"} {
		g := startGateway(t, settings{"GATEWAY_STALE_TTL": "1h", "GATEWAY_ACCESS_TTL": ttl})
		g.get(publicAsset, "Origin", known).expectServed("public")
		g.stopDirectus()
		g.get(publicAsset, "Origin", other).expect(200).expectHeader(allow, "").expectHeader("Cache-Control", "public, max-age=0")
		g.get(publicAsset).expect(200).expectHeader(allow, "")
		g.get(publicAsset, "Origin", known).expectServed("public").expectHeader(allow, known)
	}

	withdrawn := startGateway(t, settings{"GATEWAY_STALE_TTL": "1h"})
	withdrawn.get(publicAsset, "Origin", known).expectServed("public")
	withdrawn.setPublic(false)
	withdrawn.get(publicAsset).expect(403)
	withdrawn.stopDirectus()
	withdrawn.get(publicAsset, "Origin", known).expect(503)
	withdrawn.get(publicAsset, "Origin", other).expect(503)
}

func TestGatewayWaitsForTheRateLimitAtStart(t *testing.T) {
	t.Parallel()
	var pings, reads atomic.Int32
	g := startGateway(t, nil, func(d *standin.Directus) {
		d.Hook = answerIf(429, func(r *http.Request) bool {
			return r.URL.Path == "/server/ping" && pings.Add(1) == 1 || r.URL.Path == "/files" && reads.Add(1) == 2
		})
	})
	g.get(publicAsset).expectServed("public")
	expectEqual(t, "waits in the log", strings.Count(g.log.String(), "waiting for Directus's rate limit"), 2)
}
