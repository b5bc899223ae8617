//go:build full

package cluster

import (
	"fmt"
	"net/http"
	"reflect"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"filedock/tests/internal/harness"
)

// cluster is two real processes on one Postgres and one bucket.
type cluster struct {
	*harness.Site
	services *harness.Services
	servers  [2]*harness.Process
	hook     *harness.Receiver
}

func TestTwoServersOnPostgresAndS3(t *testing.T) {
	t.Parallel()
	c := &cluster{services: &harness.Services{}, hook: harness.NewReceiver(t, http.StatusOK)}
	t.Cleanup(c.services.Close)
	c.Site = c.services.NewSite(t, harness.Settings{"STORAGE_LOCAL_PART_SIZE": "5mb"}, harness.WithUndo(c.hook))
	// Start both at once, so that they race to migrate and to create the admin.
	var starts sync.WaitGroup
	for i := range c.servers {
		starts.Go(func() { c.servers[i] = c.Spawn() })
	}
	starts.Wait()
	if t.Failed() {
		return
	}
	c.checkNoStaleReads()
	c.killInMidUpload(t)
	c.restartServicesUnderLoad(t)
}

func (c *cluster) checkNoStaleReads() {
	for round := range 6 {
		one, other := c.servers[round%2], c.servers[1-round%2]
		photo := one.Upload(harness.File("a.jpg", "", harness.Fixture(c.T, "tiles.jpg")))
		thumbnail := "/assets/" + photo + "?width=20"
		before := other.Get(thumbnail).Expect(200).Header.Get("ETag")
		one.Form("PATCH /files/"+photo, harness.File("b.png", "", harness.Fixture(c.T, "small.png"))).Expect(200)
		other.Get("/assets/" + photo).ExpectBody(harness.Fixture(c.T, "small.png"))
		other.Get(thumbnail, "If-None-Match", before).Expect(200)

		login := one.As("").Send("POST /auth/login", `{"email":"admin@example.com","password":"`+harness.AdminPassword+`"}`)
		token := one.Send("POST /users/me/tokens", `{"name":"brief","scope":"files"}`)
		for _, secret := range []string{login.Text("access_token"), token.Text("token")} {
			other.As(secret).Get(thumbnail).Expect(200)
		}
		one.As("").Send("POST /auth/logout", `{"refresh_token":"`+login.Text("refresh_token")+`"}`).Expect(204)
		one.Do("DELETE /users/me/tokens/"+token.Text("id"), nil).Expect(204)
		for _, secret := range []string{login.Text("access_token"), token.Text("token")} {
			other.As(secret).Get(thumbnail).Expect(401)
		}

		one.Do("DELETE /files/"+photo, nil).Expect(204)
		other.Get(thumbnail).Expect(403)
	}
}

func (c *cluster) killInMidUpload(t *testing.T) {
	victim, survivor := c.servers[0], c.servers[1]
	contents := strings.Repeat("0123456789abcde", 3<<20)
	created := victim.Create(len(contents), "filename", "large.bin")
	victim.BeginPatch(created.Location(), contents, 0, len(contents)-1)
	form := string(harness.FormBody(harness.Note(contents)))
	harness.Write(t, victim.Dial("POST /files", len(form), "Content-Type", harness.FormType), form[:len(form)/2])
	harness.Eventually(t, "a part is safe, and two objects are half written", func() bool {
		return survivor.Offset(created.Location()) > 0 && strings.Contains(survivor.Scrape(), "filedock_loose_objects 2")
	})
	victim.Kill()

	offset := survivor.Offset(created.Location())
	survivor.Patch(created.Location(), offset, contents[offset:]).Expect(204)
	c.servers[0] = c.Spawn()
	c.servers[0].Get(created.Asset()).ExpectBody(contents)
	survivor.Do("DELETE /files/"+created.Header.Get("Directus-File-Id"), nil).Expect(204)
}

// follow reads the log on both servers in turn, while both write to it.
func (c *cluster) follow(cursor int64, stop *atomic.Bool) (followed []harness.Event) {
	for n := 0; !stop.Load(); n++ {
		if got, err := c.servers[n%2].Try(fmt.Sprint("GET /events?after=", cursor), nil); err == nil && got.Status == http.StatusOK {
			for _, e := range harness.DataOf[[]harness.Event](got) {
				followed, cursor = append(followed, e), e.ID
			}
		}
		time.Sleep(5 * time.Millisecond)
	}
	return followed
}

func (c *cluster) restartServicesUnderLoad(t *testing.T) {
	var acknowledged, refused atomic.Int64
	var stop atomic.Bool
	var load sync.WaitGroup
	defer load.Wait()
	defer stop.Store(true)
	earlier := c.servers[0].EventsAfter(0)
	start := earlier[len(earlier)-1].ID
	var followed []harness.Event
	load.Go(func() { followed = c.follow(start, &stop) })
	ledgers := harness.NewLedgers(6, true, true)
	for _, l := range ledgers {
		load.Go(func() {
			for n := 0; n < 20_000 && !stop.Load(); n++ {
				if l.Act(t, c.servers[n%2].Client) {
					acknowledged.Add(1)
				} else {
					refused.Add(1)
					time.Sleep(20 * time.Millisecond)
				}
			}
		})
	}
	await := func(what string, count *atomic.Int64, more int64) {
		enough := count.Load() + more
		harness.Eventually(t, what, func() bool { return count.Load() >= enough })
	}
	for range 2 {
		for _, service := range []interface {
			Kill()
			Start() error
		}{c.services.Postgres, c.services.S3} {
			await("the load is under way", &acknowledged, 40)
			service.Kill()
			await("requests are refused", &refused, 10)
			c.servers[0].As("").Get("/server/health").Expect(503)
			harness.Must(t, service.Start())
		}
	}
	await("the servers have recovered", &acknowledged, 100)
	stop.Store(true)
	load.Wait()

	// The killed server's leases expire half a minute after the last restart. Sweep
	// from a third server, rather than wait for the others' next scheduled sweep.
	sweeper := c.Start()
	harness.Eventually(t, "nothing is loose", func() bool {
		time.Sleep(time.Second)
		_, err := sweeper.App.Objects.Sweep(t.Context())
		return err == nil && strings.Contains(sweeper.Scrape(), "filedock_loose_objects 0")
	})
	objects := c.Audit(c.servers[0].Client, ledgers, start)
	if events := c.servers[1].EventsAfter(start); len(followed) == 0 || !reflect.DeepEqual(followed, events[:len(followed)]) {
		t.Errorf("the %d events that a consumer saw are not the start of the log", len(followed))
	}
	c.hook.Await(t, c.servers[1].EventsAfter(0))
	t.Logf("%d acknowledged and %d refused requests, %d objects whole", acknowledged.Load(), refused.Load(), objects)
}
