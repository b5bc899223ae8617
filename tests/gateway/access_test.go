package tests

import (
	"net/http"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"filedock/tests/internal/standin"
)

const office, outsider = "198.51.100.7", "203.0.113.8"

func (g *gatewayOnStandIn) admit(addresses string) {
	g.directus.Change(func() { g.directus.Office = netip.MustParsePrefix(addresses) })
}

func (a *answer) expectForwarded(cacheScope string) *answer {
	a.t.Helper()
	return a.expect(200).expectHeader("X-Served-By", "").expectHeader("Cache-Control", cacheScope+", max-age=2592000")
}

// The policy comes after the gateway has learnt about the site, and not through it.
func TestGatewaySharesNoDecisionThatAnAddressEarned(t *testing.T) {
	t.Parallel()
	// The second range has the addresses that are reserved for documentation.
	for _, addresses := range []string{office + "/32", "192.0.0.0/5"} {
		g := startGateway(t, nil)
		g.get(publicAsset).expectServed("public")
		g.admit(addresses)
		g.get(privateAsset, from(office)...).expectServed("private")
		g.get(privateAsset+"?key=unknown", from(office)...).expectForwarded("private")
		g.get(privateAsset, from(outsider)...).expect(403)
		g.get(privateAsset, from(office+", "+outsider)...).expect(403)
		g.get(publicAsset, from(office)...).expectServed("public")
		g.get(publicAsset+"?key=unknown", from(office)...).expectForwarded("public")

		g.questions()
		g.as(adminToken).get(privateAsset, from(office)...).expectServed("private")
		g.as(adminToken).get(privateAsset, from(outsider)...).expectServed("private")
		expectEqual(t, "questions for one token at two addresses", g.questions(), 2)
	}
	g := startGateway(t, settings{"IP_TRUST_PROXY": "false"})
	g.admit(office + "/32")
	g.get(privateAsset, from(office)...).expect(403)
}

func TestGatewayFallsBackOnTheVisitorsOwnAddress(t *testing.T) {
	t.Parallel()
	for _, status := range []int{500, 429} {
		g := startGateway(t, nil)
		g.setHook(answerIf(status, func(r *http.Request) bool { return strings.HasPrefix(r.Header.Get("X-Forwarded-For"), "_") }))
		g.get(publicAsset).expectServed("private")
		g.get(privateAsset).expect(403)
	}
}

// answerIf returns a hook that answers the matching requests with a bare status.
func answerIf(status int, matches func(*http.Request) bool) func(http.ResponseWriter, *http.Request) bool {
	return func(w http.ResponseWriter, r *http.Request) bool {
		if !matches(r) {
			return false
		}
		w.WriteHeader(status)
		return true
	}
}

func TestGatewayFindsOutWhetherDirectusSeesAddresses(t *testing.T) {
	t.Parallel()
	const advice = "set IP_TRUST_PROXY to the gateway's address"
	withoutLimiter := answerIf(400, func(r *http.Request) bool { return r.URL.Path == "/users/register" })
	for name, c := range map[string]struct {
		prepare func(*standin.Directus)
		sees    bool
	}{
		"11, told not to":  {func(d *standin.Directus) { d.IgnoresProxies = true }, false},
		"12, told to":      {func(d *standin.Directus) { d.Version = "12.0.2" }, true},
		"11, not testable": {func(d *standin.Directus) { d.Hook = withoutLimiter }, true},
		"12, not testable": {func(d *standin.Directus) { d.Version, d.Hook = "12.0.2", withoutLimiter }, false},
	} {
		g := startGateway(t, nil, c.prepare)
		scope := map[bool]string{true: "public", false: "private"}[c.sees]
		g.get(publicAsset, from(office)...).expectServed(scope)
		g.get(publicAsset+"?key=unknown", from(outsider)...).expectForwarded(scope)
		g.questions()
		g.get(publicAsset, from(outsider)...).expectServed(scope)
		expectEqual(t, name+": the second visitor shares a decision", g.questions() == 0, c.sees)
		expectEqual(t, name+": the log says what to set", strings.Contains(g.log.String(), advice), !c.sees)
	}

	upgraded := startGateway(t, nil)
	upgraded.get(publicAsset).expectServed("public")
	upgraded.directus.Change(func() { upgraded.directus.Version, upgraded.directus.IgnoresProxies = "12.0.2", true })
	upgraded.admit("127.0.0.0/8")
	upgraded.clock.skip(time.Minute)
	upgraded.get(privateAsset, from(outsider)...).expectServed("private")
	expectEqual(t, "the log says what to set after an upgrade", strings.Contains(upgraded.log.String(), advice), true)
}

func TestGatewaySendsTheHeadersThatAnExtensionChecks(t *testing.T) {
	t.Parallel()
	const ours, theirs = "https://ours.example/", "https://theirs.example/"
	g := startGateway(t, settings{"GATEWAY_ACCESS_HEADERS": "referer, X-Shop"})
	g.setHook(answerIf(403, func(r *http.Request) bool {
		return r.Referer() == theirs || r.URL.Path == privateAsset && r.Header.Get("X-Shop") != "north" || r.Header.Get("X-Other") != ""
	}))
	g.directus.Change(func() { g.directus.Files[id(2)] = true })

	const vary = "Origin, Cache-Control, Referer, X-Shop"
	g.get(publicAsset, "Referer", ours, "X-Other", "1").expectServed("public").expectHeader("Vary", vary)
	g.get(publicAsset+"?key=unknown", "Referer", ours).expectForwarded("public").expectHeader("Vary", vary)
	g.get(publicAsset, "Referer", theirs).expect(403)
	g.get(privateAsset, "X-Shop", "north").expectServed("private")
	g.get(privateAsset+"?key=unknown", "X-Shop", "north").expectForwarded("private")
	g.get(privateAsset, "X-Shop", "south").expect(403)
	g.get(privateAsset).expect(403)
}

func TestGatewaySendsNoHEADToAReleaseThatLeaksOnIt(t *testing.T) {
	t.Parallel()
	for version, wantsHEAD := range map[string]bool{"10.13.4": false, "11.4.1": false, "hidden": false, "11.5.0": true, "12.0.2": true} {
		g := startGateway(t, nil, func(d *standin.Directus) { d.Version = version })
		var sawHEAD atomic.Bool
		g.setHook(func(_ http.ResponseWriter, r *http.Request) bool {
			sawHEAD.CompareAndSwap(false, r.Method == http.MethodHead)
			return false
		})
		g.do("HEAD "+publicAsset, nil).expectServed("public")
		g.get(publicAsset).expectServed("public").expectBody(fixture(t, "small.png"))
		g.get(privateAsset).expect(403)
		expectEqual(t, version+" gets a HEAD", sawHEAD.Load(), wantsHEAD)
	}
}

func TestLimitOnTheSideOfAResult(t *testing.T) {
	t.Parallel()
	const setting = "ASSETS_TRANSFORM_IMAGE_MAX_OUTPUT_DIMENSION"
	set := startGateway(t, settings{setting: "100"})
	set.get(publicAsset + "?width=100").expectServed("public")
	set.get(publicAsset + "?height=100").expectForwarded("public")

	byDefault := startGateway(t, nil)
	byDefault.get(publicAsset + "?width=6001&height=1").expectServed("public")
	byDefault.directus.Change(func() { byDefault.directus.Version = "12.3.1" })
	byDefault.clock.skip(time.Minute)
	byDefault.get(publicAsset + "?width=6000&height=1").expectServed("public")
	byDefault.get(publicAsset + "?width=6001&height=1").expectForwarded("public")

	s := start(t, settings{setting: "100"})
	picture := "/assets/" + s.upload(file("a.png", "image/png", fixture(t, "small.png")))
	s.get(picture+"?width=101").expectError(400, "ILLEGAL_ASSET_TRANSFORMATION", setting)
}

func TestGatewayReadsWithURLsThatRepeat(t *testing.T) {
	t.Parallel()
	g, reads := startGateway(t, nil), &lockedBuffer{}
	g.setHook(func(_ http.ResponseWriter, r *http.Request) bool {
		if r.URL.Path == "/settings" {
			_, _ = reads.Write([]byte(r.URL.RawQuery + "\n"))
		}
		return false
	})
	for range 2 {
		g.clock.skip(time.Minute)
		g.get(publicAsset).expectServed("public")
	}
	expectEqual(t, "the reads", reads.String(), strings.Repeat("export=json&fields=storage_asset_presets%2Cstorage_asset_transform\n", 2))
}

func TestGatewaySendsVaryAsOneLine(t *testing.T) {
	t.Parallel()
	vary := startGateway(t, nil).get(publicAsset+"?format=auto", "Origin", "https://a.example").header["Vary"]
	expectEqual(t, "Vary", vary, []string{"Origin, Cache-Control, Accept"})
}
