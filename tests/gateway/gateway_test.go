package tests

import (
	"context"
	"encoding/base64"
	"fmt"
	"io"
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
	log      *lockedBuffer
}

// startGateway calls each of prepare before the gateway first asks the stand-in.
func startGateway(t *testing.T, overrides settings, prepare ...func(*standin.Directus)) *gatewayOnStandIn {
	t.Helper()
	folder := t.TempDir()
	directus := &standin.Directus{Folder: filepath.Join(folder, "uploads"), Files: map[string]bool{id(1): true, id(2): false}}
	g := &gatewayOnStandIn{directus: directus, clock: &site{}, log: &lockedBuffer{}}
	directus.Now = g.clock.now
	for _, change := range prepare {
		change(directus)
	}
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
	opened, err := app.OpenGateway(ctx, app.Options{Settings: loaded, Log: slog.New(slog.NewTextHandler(g.log, nil)), Now: g.clock.now})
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

// jwt returns a token that the stand-in accepts for the given time.
func (g *gatewayOnStandIn) jwt(session string, lifetime time.Duration) string {
	claims := fmt.Sprintf(`{"session":%q,"exp":%d}`, session, g.clock.now().Add(lifetime).Unix())
	return "header." + base64.RawURLEncoding.EncodeToString([]byte(claims)) + ".signature"
}

func (g *gatewayOnStandIn) setHook(hook func(http.ResponseWriter, *http.Request) bool) {
	g.directus.Change(func() { g.directus.Hook = hook })
}

func TestGatewayForgetsADecisionWhenItsTokenExpires(t *testing.T) {
	t.Parallel()
	g := startGateway(t, settings{"GATEWAY_ACCESS_TTL": "10h"})
	signedIn := g.as(g.jwt("", time.Hour))
	for _, wanted := range []int{1, 0} {
		signedIn.get(privateAsset).expectServed("private")
		expectEqual(t, "questions", g.questions(), wanted)
		g.clock.skip(35 * time.Minute)
	}
	signedIn.get(privateAsset).expect(401)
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

func TestGatewayReadsARefusedBodySoThatTheAnswerArrives(t *testing.T) {
	t.Parallel()
	directus := &standin.Directus{}
	upstream := serveOrigin(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/refusing" {
			directus.ServeHTTP(w, r)
			return
		}
		// Like Node, this answers at once and goes on reading.
		controller := http.NewResponseController(w)
		_ = controller.EnableFullDuplex()
		w.Header().Set("Content-Length", "0")
		w.WriteHeader(http.StatusForbidden)
		_ = controller.Flush()
		_, _ = io.Copy(io.Discard, r.Body)
	})
	g := startGateway(t, settings{"DIRECTUS_URL": upstream})
	g.expectRefusalToArrive("POST /_filedock/nowhere", 404)
	g.expectRefusalToArrive("POST /refusing", 403)
}
