//go:build full

package tests

import (
	"fmt"
	"net/http"
	"reflect"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// cluster is two real processes on one Postgres and one bucket.
type cluster struct {
	*site
	services *services
	servers  [2]*process
	hook     *receiver
}

func TestTwoServersOnPostgresAndS3(t *testing.T) {
	t.Parallel()
	c := &cluster{services: &services{}, hook: newReceiver(t, http.StatusOK)}
	t.Cleanup(c.services.close)
	c.site = c.services.newSite(t, settings{"STORAGE_LOCAL_PART_SIZE": "5mb"}, withUndo(c.hook))
	_, err := binary()
	must(t, err)
	// Start both at once, so that they race to migrate and to create the admin.
	var starts sync.WaitGroup
	for i := range c.servers {
		starts.Go(func() { c.servers[i] = c.spawn() })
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
		photo := one.upload(file("a.jpg", "", fixture(c.t, "tiles.jpg")))
		thumbnail := "/assets/" + photo + "?width=20"
		before := other.get(thumbnail).expect(200).header.Get("ETag")
		one.form("PATCH /files/"+photo, file("b.png", "", fixture(c.t, "small.png"))).expect(200)
		other.get("/assets/" + photo).expectBody(fixture(c.t, "small.png"))
		other.get(thumbnail, "If-None-Match", before).expect(200)

		login := one.as("").send("POST /auth/login", `{"email":"admin@example.com","password":"`+adminPassword+`"}`)
		token := one.send("POST /users/me/tokens", `{"name":"brief","scope":"files"}`)
		for _, secret := range []string{login.text("access_token"), token.text("token")} {
			other.as(secret).get(thumbnail).expect(200)
		}
		one.as("").send("POST /auth/logout", `{"refresh_token":"`+login.text("refresh_token")+`"}`).expect(204)
		one.do("DELETE /users/me/tokens/"+token.text("id"), nil).expect(204)
		for _, secret := range []string{login.text("access_token"), token.text("token")} {
			other.as(secret).get(thumbnail).expect(401)
		}

		one.do("DELETE /files/"+photo, nil).expect(204)
		other.get(thumbnail).expect(403)
	}
}

func (c *cluster) killInMidUpload(t *testing.T) {
	victim, survivor := c.servers[0], c.servers[1]
	contents := strings.Repeat("0123456789abcde", 3<<20)
	created := victim.create(len(contents), "filename", "large.bin")
	victim.beginPatch(created.location(), contents, 0, len(contents)-1)
	form := string(formBody(note(contents)))
	write(t, victim.dial("POST /files", len(form), "Content-Type", formType), form[:len(form)/2])
	eventually(t, "a part is safe, and two objects are half written", func() bool {
		return survivor.offset(created.location()) > 0 && strings.Contains(survivor.scrape(), "filedock_loose_objects 2")
	})
	victim.kill()

	offset := survivor.offset(created.location())
	survivor.patch(created.location(), offset, contents[offset:]).expect(204)
	c.servers[0] = c.spawn()
	c.servers[0].get(created.asset()).expectBody(contents)
	survivor.do("DELETE /files/"+created.header.Get("Directus-File-Id"), nil).expect(204)
}

// follow reads the log on both servers in turn, while both write to it.
func (c *cluster) follow(cursor int64, stop *atomic.Bool) (followed []event) {
	for n := 0; !stop.Load(); n++ {
		if got, err := c.servers[n%2].try(fmt.Sprint("GET /events?after=", cursor), nil); err == nil && got.status == http.StatusOK {
			for _, e := range dataOf[[]event](got) {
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
	earlier := c.servers[0].eventsAfter(0)
	start := earlier[len(earlier)-1].ID
	var followed []event
	load.Go(func() { followed = c.follow(start, &stop) })
	ledgers := newLedgers(6, true, true)
	for _, l := range ledgers {
		load.Go(func() {
			for n := 0; n < 20_000 && !stop.Load(); n++ {
				if l.act(t, c.servers[n%2].client) {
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
		eventually(t, what, func() bool { return count.Load() >= enough })
	}
	for range 2 {
		for _, service := range []interface {
			Kill()
			Start() error
		}{c.services.postgres, c.services.s3} {
			await("the load is under way", &acknowledged, 40)
			service.Kill()
			await("requests are refused", &refused, 10)
			c.servers[0].as("").get("/server/health").expect(503)
			must(t, service.Start())
		}
	}
	await("the servers have recovered", &acknowledged, 100)
	stop.Store(true)
	load.Wait()

	// The killed server's leases expire half a minute after the last restart. Sweep
	// from a third server, rather than wait for the others' next scheduled sweep.
	sweeper := c.start()
	eventually(t, "nothing is loose", func() bool {
		time.Sleep(time.Second)
		_, err := sweeper.app.Objects.Sweep(t.Context())
		return err == nil && strings.Contains(sweeper.scrape(), "filedock_loose_objects 0")
	})
	objects := c.audit(c.servers[0].client, ledgers, start)
	if events := c.servers[1].eventsAfter(start); len(followed) == 0 || !reflect.DeepEqual(followed, events[:len(followed)]) {
		t.Errorf("the %d events that a consumer saw are not the start of the log", len(followed))
	}
	c.hook.await(t, c.servers[1].eventsAfter(0))
	t.Logf("%d acknowledged and %d refused requests, %d objects whole", acknowledged.Load(), refused.Load(), objects)
}
