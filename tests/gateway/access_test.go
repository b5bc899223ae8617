package gateway

import (
	"net/http"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"filedock/tests/internal/harness"
	"filedock/tests/internal/standin"
)

const office, outsider = "198.51.100.7", "203.0.113.8"

func (g *gatewayOnStandIn) admit(addresses string) {
	g.directus.Change(func() { g.directus.Office = netip.MustParsePrefix(addresses) })
}

func expectForwarded(a *harness.Answer, cacheScope string) *harness.Answer {
	a.T.Helper()
	return a.Expect(200).ExpectHeader("X-Served-By", "").ExpectHeader("Cache-Control", cacheScope+", max-age=2592000")
}

// The policy comes after the gateway has learnt about the site, and not through it.
func TestGatewaySharesNoDecisionThatAnAddressEarned(t *testing.T) {
	t.Parallel()
	// The second range has the addresses that are reserved for documentation.
	for _, addresses := range []string{office + "/32", "192.0.0.0/5"} {
		g := startGateway(t, nil)
		expectServed(g.Get(publicAsset), "public")
		g.admit(addresses)
		expectServed(g.Get(privateAsset, from(office)...), "private")
		expectForwarded(g.Get(privateAsset+"?key=unknown", from(office)...), "private")
		g.Get(privateAsset, from(outsider)...).Expect(403)
		g.Get(privateAsset, from(office+", "+outsider)...).Expect(403)
		expectServed(g.Get(publicAsset, from(office)...), "public")
		expectForwarded(g.Get(publicAsset+"?key=unknown", from(office)...), "public")

		g.questions()
		expectServed(g.As(harness.AdminToken).Get(privateAsset, from(office)...), "private")
		expectServed(g.As(harness.AdminToken).Get(privateAsset, from(outsider)...), "private")
		harness.ExpectEqual(t, "questions for one token at two addresses", g.questions(), 2)
	}
	g := startGateway(t, harness.Settings{"IP_TRUST_PROXY": "false"})
	g.admit(office + "/32")
	g.Get(privateAsset, from(office)...).Expect(403)
}

func TestGatewayFallsBackOnTheVisitorsOwnAddress(t *testing.T) {
	t.Parallel()
	for _, status := range []int{500, 429} {
		g := startGateway(t, nil)
		g.setHook(answerIf(status, func(r *http.Request) bool { return strings.HasPrefix(r.Header.Get("X-Forwarded-For"), "_") }))
		expectServed(g.Get(publicAsset), "private")
		g.Get(privateAsset).Expect(403)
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
		expectServed(g.Get(publicAsset, from(office)...), scope)
		expectForwarded(g.Get(publicAsset+"?key=unknown", from(outsider)...), scope)
		g.questions()
		expectServed(g.Get(publicAsset, from(outsider)...), scope)
		harness.ExpectEqual(t, name+": the second visitor shares a decision", g.questions() == 0, c.sees)
		harness.ExpectEqual(t, name+": the log says what to set", strings.Contains(g.log.String(), advice), !c.sees)
	}

	upgraded := startGateway(t, nil)
	expectServed(upgraded.Get(publicAsset), "public")
	upgraded.directus.Change(func() { upgraded.directus.Version, upgraded.directus.IgnoresProxies = "12.0.2", true })
	upgraded.admit("127.0.0.0/8")
	upgraded.clock.Skip(time.Minute)
	expectServed(upgraded.Get(privateAsset, from(outsider)...), "private")
	harness.ExpectEqual(t, "the log says what to set after an upgrade", strings.Contains(upgraded.log.String(), advice), true)
}

func TestGatewaySendsTheHeadersThatAnExtensionChecks(t *testing.T) {
	t.Parallel()
	const ours, theirs = "https://ours.example/", "https://theirs.example/"
	g := startGateway(t, harness.Settings{"GATEWAY_ACCESS_HEADERS": "referer, X-Shop"})
	g.setHook(answerIf(403, func(r *http.Request) bool {
		return r.Referer() == theirs || r.URL.Path == privateAsset && r.Header.Get("X-Shop") != "north" || r.Header.Get("X-Other") != ""
	}))
	g.directus.Change(func() { g.directus.Files[harness.ID(2)] = true })

	const vary = "Origin, Cache-Control, Referer, X-Shop"
	expectServed(g.Get(publicAsset, "Referer", ours, "X-Other", "1"), "public").ExpectHeader("Vary", vary)
	expectForwarded(g.Get(publicAsset+"?key=unknown", "Referer", ours), "public").ExpectHeader("Vary", vary)
	g.Get(publicAsset, "Referer", theirs).Expect(403)
	expectServed(g.Get(privateAsset, "X-Shop", "north"), "private")
	expectForwarded(g.Get(privateAsset+"?key=unknown", "X-Shop", "north"), "private")
	g.Get(privateAsset, "X-Shop", "south").Expect(403)
	g.Get(privateAsset).Expect(403)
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
		expectServed(g.Do("HEAD "+publicAsset, nil), "public")
		expectServed(g.Get(publicAsset), "public").ExpectBody(harness.Fixture(t, "small.png"))
		g.Get(privateAsset).Expect(403)
		harness.ExpectEqual(t, version+" gets a HEAD", sawHEAD.Load(), wantsHEAD)
	}
}

func TestLimitOnTheSideOfAResult(t *testing.T) {
	t.Parallel()
	const setting = "ASSETS_TRANSFORM_IMAGE_MAX_OUTPUT_DIMENSION"
	set := startGateway(t, harness.Settings{setting: "100"})
	expectServed(set.Get(publicAsset+"?width=100"), "public")
	expectForwarded(set.Get(publicAsset+"?height=100"), "public")

	byDefault := startGateway(t, nil)
	expectServed(byDefault.Get(publicAsset+"?width=6001&height=1"), "public")
	byDefault.directus.Change(func() { byDefault.directus.Version = "12.3.1" })
	byDefault.clock.Skip(time.Minute)
	expectServed(byDefault.Get(publicAsset+"?width=6000&height=1"), "public")
	expectForwarded(byDefault.Get(publicAsset+"?width=6001&height=1"), "public")

	s := harness.Start(t, harness.Settings{setting: "100"})
	picture := "/assets/" + s.Upload(harness.File("a.png", "image/png", harness.Fixture(t, "small.png")))
	s.Get(picture+"?width=101").ExpectError(400, "ILLEGAL_ASSET_TRANSFORMATION", setting)
}

func TestGatewayReadsWithURLsThatRepeat(t *testing.T) {
	t.Parallel()
	g, reads := startGateway(t, nil), &harness.LockedBuffer{}
	g.setHook(func(_ http.ResponseWriter, r *http.Request) bool {
		if r.URL.Path == "/settings" {
			_, _ = reads.Write([]byte(r.URL.RawQuery + "\n"))
		}
		return false
	})
	for range 2 {
		g.clock.Skip(time.Minute)
		expectServed(g.Get(publicAsset), "public")
	}
	harness.ExpectEqual(t, "the reads", reads.String(), strings.Repeat("export=json&fields=storage_asset_presets%2Cstorage_asset_transform\n", 2))
}

func TestGatewaySendsVaryAsOneLine(t *testing.T) {
	t.Parallel()
	vary := startGateway(t, nil).Get(publicAsset+"?format=auto", "Origin", "https://a.example").Header["Vary"]
	harness.ExpectEqual(t, "Vary", vary, []string{"Origin, Cache-Control, Accept"})
}
