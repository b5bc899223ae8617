package tests

import (
	"context"
	"encoding/base64"
	"fmt"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"filedock/internal/app"
	"filedock/internal/config"
	"filedock/internal/server"
	"filedock/tests/internal/standin"
)

var publicAsset, privateAsset = "/assets/" + id(1), "/assets/" + id(2)

// gatewayOnStandIn is a gateway in front of a stand-in, and an anonymous client of it.
type gatewayOnStandIn struct {
	client
	directus *standin.Directus
	clock    *site
}

func startGateway(t *testing.T, overrides settings) *gatewayOnStandIn {
	t.Helper()
	folder := t.TempDir()
	directus := &standin.Directus{Folder: filepath.Join(folder, "uploads"), Files: map[string]bool{id(1): true, id(2): false}}
	must(t, os.Mkdir(directus.Folder, 0o700))
	for id := range directus.Files {
		must(t, os.WriteFile(filepath.Join(directus.Folder, id+".png"), []byte(fixture(t, "small.png")), 0o600))
	}
	upstream := httptest.NewServer(directus)
	t.Cleanup(upstream.Close)
	// The gateway must take the root from this file's folder, and ignore the rest of it.
	dotenv := filepath.Join(folder, ".env")
	must(t, os.WriteFile(dotenv, []byte("DB_CLIENT=mysql\nHOST=nowhere\nSTORAGE_LOCATIONS=local,cloud\nSTORAGE_CLOUD_DRIVER=gcs\n"), 0o600))
	variables := settings{
		"DIRECTUS_URL": upstream.URL, "DIRECTUS_TOKEN": standin.AdminToken, "PORT": "0", "IP_TRUST_PROXY": "loopback",
		"DISK_CACHE_ROOT": filepath.Join(folder, "cache"), "ASSETS_TRANSFORM_ENGINE": imageEngine,
	}
	maps.Copy(variables, overrides)
	loaded, err := config.LoadGateway(dotenv, func(name string) string { return variables[name] })
	must(t, err)

	ctx, cancel := context.WithCancel(context.Background())
	g := &gatewayOnStandIn{directus: directus, clock: &site{}}
	opened, err := app.OpenGateway(ctx, app.Options{Settings: loaded, Log: slog.New(slog.DiscardHandler), Now: g.clock.now})
	must(t, err)
	socket, err := server.Listen(ctx, loaded.Server)
	must(t, err)
	served := make(chan error, 1)
	go func() { served <- opened.Serve(ctx, socket) }()
	// A client of a *testing.T checks each answer against the standalone server's description.
	g.client = newClient(struct{ testing.TB }{t}, "http://"+socket.Addr().String()).as("")
	t.Cleanup(func() {
		g.http.CloseIdleConnections()
		cancel()
		must(t, <-served)
		opened.Close()
	})
	return g
}

// questions returns how often Directus has been asked for a decision since the last call.
func (g *gatewayOnStandIn) questions() (count int) {
	g.directus.Change(func() { count, g.directus.Questions = g.directus.Questions, 0 })
	return count
}

func (g *gatewayOnStandIn) setPublic(isPublic bool) {
	g.directus.Change(func() { g.directus.Files[id(1)] = isPublic })
}

func (a *answer) expectServed(cacheScope string) *answer {
	a.t.Helper()
	return a.expect(200).expectHeader("X-Served-By", "Filedock").expectHeader("Cache-Control", cacheScope+", max-age=2592000")
}

func from(address string) []string { return []string{"X-Forwarded-For", address} }

func TestGatewayRemembersADecisionByFileAndCredentials(t *testing.T) {
	t.Parallel()
	g := startGateway(t, nil)
	for n := range 5 {
		g.get(publicAsset+"?width=30", from(fmt.Sprint("198.51.100.", n))...).expectServed("public").expectPicture("png", 30, 20)
	}
	expectEqual(t, "questions for five visitors", g.questions(), 1)
	g.as(adminToken).get(privateAsset).expectServed("private").expectBody(fixture(t, "small.png"))
	g.get(privateAsset + "?access_token=" + adminToken).expectServed("private")
	g.get(privateAsset).expect(403)
	g.as("wrong").get(privateAsset).expect(401)
	g.as("wrong").get(publicAsset).expect(401)

	g.setPublic(false)
	g.clock.skip(20 * time.Second)
	g.get(publicAsset).expectServed("public")
	g.clock.skip(11 * time.Second)
	g.get(publicAsset).expect(403)

	never := startGateway(t, settings{"GATEWAY_ACCESS_TTL": "0"})
	never.get(publicAsset).expectServed("public")
	never.setPublic(false)
	never.get(publicAsset).expect(403)
}

func TestGatewayForgetsADecisionWhenItsTokenExpires(t *testing.T) {
	t.Parallel()
	g := startGateway(t, settings{"GATEWAY_ACCESS_TTL": "10h"})
	claims := fmt.Sprintf(`{"exp":%d}`, g.clock.now().Add(time.Hour).Unix())
	signedIn := g.as("header." + base64.RawURLEncoding.EncodeToString([]byte(claims)) + ".signature")
	for _, wanted := range []int{1, 0, 1, 1} {
		signedIn.get(privateAsset).expectServed("private")
		expectEqual(t, "questions", g.questions(), wanted)
		g.clock.skip(35 * time.Minute)
	}
}

func TestGatewayKeysDecisionsByAddressWhenAPolicyDoes(t *testing.T) {
	t.Parallel()
	const office = "198.51.100.7"
	for trust, status := range map[string]int{"loopback": 200, "false": 403} {
		g := startGateway(t, settings{"IP_TRUST_PROXY": trust})
		g.directus.Change(func() { g.directus.Office = office })
		if got := g.get(privateAsset, from(office)...).expect(status); status == 200 {
			got.expectServed("private")
			g.get(privateAsset+"?key=unknown", from(office)...).expectHeader("X-Served-By", "").expectHeader("Cache-Control", "private, max-age=2592000")
			g.get(publicAsset+"?key=unknown", from(office)...).expectHeader("X-Served-By", "").expectHeader("Cache-Control", "public, max-age=2592000")
		}
		g.get(privateAsset, from("198.51.100.8")...).expect(403)
		g.get(privateAsset, from(office+", 198.51.100.9")...).expect(403)
		g.get(publicAsset, from(office)...).expectServed("public")
	}
}

func TestGatewayForgetsWhatARequestMayHaveChanged(t *testing.T) {
	t.Parallel()
	g := startGateway(t, nil)
	admin := g.as(adminToken)
	for _, c := range []struct {
		caller              client
		request, body       string
		anonymous, signedIn int
	}{
		{admin, "PATCH /items/articles/1", `{}`, 1, 1},
		{admin, "DELETE /Folders/1", ``, 1, 1},
		{admin, "GET /flows/trigger/1", ``, 1, 1},
		{admin, "POST /graphql/system", `{"query":"mutation { x }"}`, 1, 1},
		{admin, "POST /auth/logout", `{}`, 0, 1},
		{admin, "POST /auth/login", `{}`, 0, 0},
		{admin, "SEARCH /items/articles", `{}`, 0, 0},
		{g.client, "POST /graphql", `{"query":"{ articles { id } }"}`, 0, 0},
		{g.client, "POST /items/articles", `{}`, 0, 0},
	} {
		g.get(publicAsset).expect(200)
		admin.get(privateAsset).expect(200)
		g.questions()
		c.caller.send(c.request, c.body)
		g.get(publicAsset).expect(200)
		expectEqual(t, "anonymous questions after "+c.request, g.questions(), c.anonymous)
		admin.get(privateAsset).expect(200)
		expectEqual(t, "signed-in questions after "+c.request, g.questions(), c.signedIn)
	}
}

func TestGatewayUsesNoAnswerFromBeforeAChange(t *testing.T) {
	t.Parallel()
	g, hold := startGateway(t, nil), make(chan struct{})
	g.directus.Change(func() { g.directus.Hold = hold })
	var early sync.WaitGroup
	for range 10 {
		early.Go(func() { _, _ = g.try("GET "+publicAsset, nil) })
	}
	eventually(t, "ten requests wait for a decision", func() bool {
		return strings.Contains(string(g.as(adminToken).get("/_filedock/metrics").body), `{cache="access",result="miss"} 10`)
	})
	asked := 0
	eventually(t, "Directus is asked", func() bool { asked += g.questions(); return asked > 0 })
	g.directus.Change(func() { g.directus.Hold, g.directus.Files[id(1)] = nil, false })
	expectEqual(t, "questions", asked+g.questions(), 1)

	g.as(adminToken).send("PATCH /files/"+id(1), `{}`).expect(200)
	g.get(publicAsset).expect(403)
	close(hold)
	early.Wait()
	g.get(publicAsset).expect(403)
}

func TestGatewayWhileDirectusIsDown(t *testing.T) {
	t.Parallel()
	for stale, status := range map[string]int{"0": 503, "1h": 200} {
		g := startGateway(t, settings{"GATEWAY_STALE_TTL": stale})
		g.get(publicAsset + "?width=30").expect(200)
		g.as(adminToken).get(privateAsset).expect(200)
		g.directus.Change(func() { g.directus.Down = true })
		g.clock.skip(time.Minute)
		g.get(publicAsset + "?width=30").expect(status)
		g.as(adminToken).get(privateAsset).expect(503)
		g.get(privateAsset).expect(503)
		g.get("/_filedock/health").expect(503)
		g.clock.skip(time.Hour)
		g.get(publicAsset + "?width=30").expect(503)
	}
}

func TestGatewayForwardsWhatItCannotServe(t *testing.T) {
	t.Parallel()
	g := startGateway(t, nil)
	g.as(adminToken).do("PUT /a%2Fb/../c?x=1;y=%zz", strings.NewReader("body"), "X-Forwarded-For", "203.0.113.1, 198.51.100.2").
		expectBody(`{"address":"198.51.100.2","body":"body","request":"PUT /a%2Fb/../c?x=1;y=%zz"}` + "\n")
	for _, parameters := range []string{`transforms=[["unknown"]]`, "key=unknown", "width=1&width=2", "transforms[0][0]=flip"} {
		g.get(publicAsset+"?"+parameters).expect(200).expectHeader("X-Served-By", "")
	}
	g.get(publicAsset+"?preview&page=0").expectError(400, "INVALID_QUERY", "page")
	g.get(privateAsset + "?preview&page=0").expect(403)
	g.get(publicAsset, "Range", "bytes=9999-").expect(http.StatusRequestedRangeNotSatisfiable)
	g.get("/_filedock/metrics").expect(403)

	// Bytes that change behind the gateway's back are never sent under the old ETag.
	old := g.get(publicAsset).expectServed("public").header.Get("ETag")
	must(t, os.WriteFile(filepath.Join(g.directus.Folder, id(1)+".png"), []byte(fixture(t, "tall.png")), 0o600))
	g.get(publicAsset).expectHeader("X-Served-By", "").expectBody(fixture(t, "tall.png"))
	g.clock.skip(time.Minute)
	g.get(publicAsset, "If-None-Match", old).expectServed("public").expectBody(fixture(t, "tall.png"))
}
