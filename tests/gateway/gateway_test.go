package gateway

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
	"filedock/tests/internal/harness"
	"filedock/tests/internal/standin"
)

var publicAsset, privateAsset = "/assets/" + harness.ID(1), "/assets/" + harness.ID(2)

// gatewayOnStandIn is a gateway in front of a stand-in, and an anonymous client of it.
type gatewayOnStandIn struct {
	harness.Client
	directus *standin.Directus
	clock    *harness.Site
	log      *harness.LockedBuffer
}

// startGateway calls each of prepare before the gateway first asks the stand-in.
func startGateway(t *testing.T, overrides harness.Settings, prepare ...func(*standin.Directus)) *gatewayOnStandIn {
	t.Helper()
	folder := t.TempDir()
	directus := &standin.Directus{Folder: filepath.Join(folder, "uploads"), Files: map[string]bool{harness.ID(1): true, harness.ID(2): false}}
	g := &gatewayOnStandIn{directus: directus, clock: &harness.Site{}, log: &harness.LockedBuffer{}}
	directus.Now = g.clock.Now
	for _, change := range prepare {
		change(directus)
	}
	harness.Must(t, os.Mkdir(directus.Folder, 0o700))
	for id := range directus.Files {
		harness.Must(t, os.WriteFile(filepath.Join(directus.Folder, id+".png"), []byte(harness.Fixture(t, "small.png")), 0o600))
	}
	upstream := httptest.NewServer(directus)
	t.Cleanup(upstream.Close)
	// The gateway must take the root from this file's folder, and ignore the rest of it.
	dotenv := filepath.Join(folder, ".env")
	harness.Must(t, os.WriteFile(dotenv, []byte("DB_CLIENT=mysql\nHOST=nowhere\nSTORAGE_LOCATIONS=local,cloud\nSTORAGE_CLOUD_DRIVER=gcs\n"), 0o600))
	variables := harness.Settings{
		"DIRECTUS_URL": upstream.URL, "DIRECTUS_TOKEN": standin.AdminToken, "PORT": "0", "IP_TRUST_PROXY": "loopback",
		"DISK_CACHE_ROOT": filepath.Join(folder, "cache"), "ASSETS_TRANSFORM_ENGINE": harness.ImageEngine,
	}
	maps.Copy(variables, overrides)
	loaded, err := config.LoadGateway(dotenv, func(name string) string { return variables[name] })
	harness.Must(t, err)

	ctx, cancel := context.WithCancel(context.Background())
	opened, err := app.OpenGateway(ctx, app.Options{Settings: loaded, Log: slog.New(slog.NewTextHandler(g.log, nil)), Now: g.clock.Now})
	harness.Must(t, err)
	socket, err := server.Listen(ctx, loaded.Server)
	harness.Must(t, err)
	served := make(chan error, 1)
	go func() { served <- opened.Serve(ctx, socket) }()
	// A client of a *testing.T checks each answer against the standalone server's description.
	g.Client = harness.NewClient(struct{ testing.TB }{t}, "http://"+socket.Addr().String()).As("")
	t.Cleanup(func() {
		g.HTTP.CloseIdleConnections()
		cancel()
		harness.Must(t, <-served)
		opened.Close()
	})
	return g
}

// questions returns how often Directus has been asked for a decision since the last call.
func (g *gatewayOnStandIn) questions() (count int) {
	g.directus.Change(func() { count, g.directus.Questions = g.directus.Questions, 0 })
	return count
}

func (g *gatewayOnStandIn) withdrawPublicFile() {
	g.directus.Change(func() { g.directus.Files[harness.ID(1)] = false })
}

func expectServed(a *harness.Answer, cacheScope string) *harness.Answer {
	a.T.Helper()
	return a.Expect(200).ExpectHeader("X-Served-By", "Filedock").ExpectHeader("Cache-Control", cacheScope+", max-age=2592000")
}

func from(address string) []string { return []string{"X-Forwarded-For", address} }

func TestGatewayRemembersADecisionByFileAndCredentials(t *testing.T) {
	t.Parallel()
	g := startGateway(t, nil)
	for n := range 5 {
		expectServed(g.Get(publicAsset+"?width=30", from(fmt.Sprint("198.51.100.", n))...), "public").ExpectPicture("png", 30, 20)
	}
	harness.ExpectEqual(t, "questions for five visitors", g.questions(), 1)
	expectServed(g.As(harness.AdminToken).Get(privateAsset), "private").ExpectBody(harness.Fixture(t, "small.png"))
	expectServed(g.Get(privateAsset+"?access_token="+harness.AdminToken), "private")
	g.Get(privateAsset).Expect(403)
	g.As("wrong").Get(privateAsset).Expect(401)
	g.As("wrong").Get(publicAsset).Expect(401)

	g.withdrawPublicFile()
	g.clock.Skip(20 * time.Second)
	expectServed(g.Get(publicAsset), "public")
	g.clock.Skip(11 * time.Second)
	g.Get(publicAsset).Expect(403)

	never := startGateway(t, harness.Settings{"GATEWAY_ACCESS_TTL": "0"})
	expectServed(never.Get(publicAsset), "public")
	never.withdrawPublicFile()
	never.Get(publicAsset).Expect(403)
}

// jwt returns a token that the stand-in accepts for the given time.
func (g *gatewayOnStandIn) jwt(session string, lifetime time.Duration) string {
	claims := fmt.Sprintf(`{"session":%q,"exp":%d}`, session, g.clock.Now().Add(lifetime).Unix())
	return "header." + base64.RawURLEncoding.EncodeToString([]byte(claims)) + ".signature"
}

func (g *gatewayOnStandIn) setHook(hook func(http.ResponseWriter, *http.Request) bool) {
	g.directus.Change(func() { g.directus.Hook = hook })
}

func TestGatewayForgetsADecisionWhenItsTokenExpires(t *testing.T) {
	t.Parallel()
	g := startGateway(t, harness.Settings{"GATEWAY_ACCESS_TTL": "10h"})
	signedIn := g.As(g.jwt("", time.Hour))
	for _, wanted := range []int{1, 0} {
		expectServed(signedIn.Get(privateAsset), "private")
		harness.ExpectEqual(t, "questions", g.questions(), wanted)
		g.clock.Skip(35 * time.Minute)
	}
	signedIn.Get(privateAsset).Expect(401)
}

func TestGatewayUsesNoAnswerFromBeforeAChange(t *testing.T) {
	t.Parallel()
	g, hold := startGateway(t, nil), make(chan struct{})
	g.directus.Change(func() { g.directus.Hold = hold })
	var early sync.WaitGroup
	for range 10 {
		early.Go(func() { _, _ = g.Try("GET "+publicAsset, nil) })
	}
	harness.Eventually(t, "ten requests wait for a decision", func() bool {
		return strings.Contains(string(g.As(harness.AdminToken).Get("/_filedock/metrics").Body), `{cache="access",result="miss"} 10`)
	})
	asked := 0
	harness.Eventually(t, "Directus is asked", func() bool { asked += g.questions(); return asked > 0 })
	g.directus.Change(func() { g.directus.Hold, g.directus.Files[harness.ID(1)] = nil, false })
	harness.ExpectEqual(t, "questions", asked+g.questions(), 1)

	g.As(harness.AdminToken).Send("PATCH /files/"+harness.ID(1), `{}`).Expect(200)
	g.Get(publicAsset).Expect(403)
	close(hold)
	early.Wait()
	g.Get(publicAsset).Expect(403)
}

func TestGatewayForwardsWhatItCannotServe(t *testing.T) {
	t.Parallel()
	g := startGateway(t, nil)
	g.As(harness.AdminToken).Do("PUT /a%2Fb/../c?x=1;y=%zz", strings.NewReader("body"), "X-Forwarded-For", "203.0.113.1, 198.51.100.2").
		ExpectBody(`{"address":"198.51.100.2","body":"body","request":"PUT /a%2Fb/../c?x=1;y=%zz"}` + "\n")
	for _, parameters := range []string{`transforms=[["unknown"]]`, "key=unknown", "width=1&width=2", "transforms[0][0]=flip"} {
		g.Get(publicAsset+"?"+parameters).Expect(200).ExpectHeader("X-Served-By", "")
	}
	g.Get(publicAsset+"?preview&page=0").ExpectError(400, "INVALID_QUERY", "page")
	g.Get(privateAsset + "?preview&page=0").Expect(403)
	g.Get(publicAsset, "Range", "bytes=9999-").Expect(http.StatusRequestedRangeNotSatisfiable)
	g.Get("/_filedock/metrics").Expect(403)

	// Bytes that change behind the gateway's back are never sent under the old ETag.
	old := expectServed(g.Get(publicAsset), "public").Header.Get("ETag")
	harness.Must(t, os.WriteFile(filepath.Join(g.directus.Folder, harness.ID(1)+".png"), []byte(harness.Fixture(t, "tall.png")), 0o600))
	g.Get(publicAsset).ExpectHeader("X-Served-By", "").ExpectBody(harness.Fixture(t, "tall.png"))
	g.clock.Skip(time.Minute)
	expectServed(g.Get(publicAsset, "If-None-Match", old), "public").ExpectBody(harness.Fixture(t, "tall.png"))
}

func TestGatewayReadsARefusedBodySoThatTheAnswerArrives(t *testing.T) {
	t.Parallel()
	directus := &standin.Directus{}
	upstream := harness.ServeOrigin(t, func(w http.ResponseWriter, r *http.Request) {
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
	g := startGateway(t, harness.Settings{"DIRECTUS_URL": upstream})
	g.ExpectRefusalToArrive("POST /_filedock/nowhere", 404)
	g.ExpectRefusalToArrive("POST /refusing", 403)
}
