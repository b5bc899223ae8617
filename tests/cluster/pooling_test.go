//go:build full

package tests

import (
	"context"
	"strconv"
	"sync"
	"testing"

	"filedock/models"
)

// keepBusy has many clients write and read on each server at once.
func keepBusy(servers ...*instance) {
	var clients sync.WaitGroup
	for i := range 30 * len(servers) {
		server := servers[i%len(servers)]
		clients.Go(func() {
			for range 3 {
				id := server.upload(field("tags", `["a"]`), note("kept"))
				server.send("PATCH /files/"+id, `{"title":"Été"}`).expect(200)
				server.get("/files?meta=*&limit=2&search=note").expect(200)
				server.get("/assets/" + id).expectBody("kept")
				server.do("DELETE /files/"+id, nil).expect(204)
			}
		})
	}
	clients.Wait()
}

func TestTwoServersBehindPgBouncer(t *testing.T) {
	for _, mode := range []string{"session", "transaction"} {
		t.Run(mode, func(t *testing.T) {
			s := newPostgresSite(t, settings{"DB_SEARCH_PATH": "Media"})
			s.exec(`CREATE SCHEMA "Media"; ALTER DATABASE ` + s.owner.Config().Database + " SET synchronous_commit = off")
			s.usePgBouncer("pool_mode = " + mode)
			one, other := s.start(), s.start()
			s.exec(`CREATE FUNCTION insist() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
					ASSERT current_setting('synchronous_commit') = 'on'; RETURN NULL; END $$;
				CREATE CONSTRAINT TRIGGER durable AFTER INSERT OR UPDATE OR DELETE ON "Media".filedock_files
					INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION insist()`)
			keepBusy(one)
			keepBusy(one, other)
			other.get("/files").expectData("[]")
			s.expectTablesIn("Media")

			var left string
			must(t, s.connect(s.settings["DB_CONNECTION_STRING"]).QueryRow(t.Context(),
				"SELECT current_setting('search_path') || current_setting('synchronous_commit')").Scan(&left))
			expectEqual(t, "the settings that the pooler's next client gets", left, `"$user", publicoff`)
		})
	}
}

func TestSmallPools(t *testing.T) {
	for _, size := range []int{1, 2, 5} {
		limit := strconv.Itoa(size)
		t.Run(limit, func(t *testing.T) {
			s := newPostgresSite(t, settings{"DB_POOL__MAX": limit, "DB_POOL__MIN": "10"})
			server := s.start()
			const count = "SELECT count(*)::text FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'filedock'"
			isFull := func() bool { return s.selectText(count) == limit }
			eventually(t, "the idle server has its least connections", isFull)
			keepBusy(server)
			eventually(t, "the server has no more than its most connections", isFull)
		})
	}
}

func TestWaitForOwnConnectionRunsOut(t *testing.T) {
	t.Parallel()
	server := newPostgresSite(t, settings{"DB_POOL__MAX": "2"}).start()
	server.upload(note("kept"))
	// The only read connection is in use for as long as the callback runs.
	must(t, server.app.DB.EachObject(t.Context(), func(models.KnownObject) {
		server.get("/files").expectError(503, "SERVICE_UNAVAILABLE", "DB_POOL__MAX")
		must(t, server.app.DB.Write(t.Context(), func(context.Context, *models.Tx) error { return nil }))
	}))
	server.get("/files").expect(200)
}

func TestWaitInPgBouncerRunsOut(t *testing.T) {
	t.Parallel()
	for _, mode := range []string{"session", "transaction"} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			s := newPostgresSite(t, settings{"ROLES": `{"public":{"folders":{"create":true}}}`})
			s.usePgBouncer("pool_mode = "+mode, "default_pool_size = 1")
			server := s.start()
			hog := s.connect(s.settings["DB_CONNECTION_STRING"])
			_, err := hog.Exec(t.Context(), "BEGIN")
			must(t, err)
			var requests sync.WaitGroup
			for range 30 {
				requests.Go(func() { server.get("/files").expectError(503, "SERVICE_UNAVAILABLE", "default_pool_size") })
				requests.Go(func() {
					server.as("").send("POST /folders", `{"name":"a"}`).expectError(503, "SERVICE_UNAVAILABLE", "default_pool_size")
				})
			}
			requests.Wait()
			must(t, hog.Close(t.Context()))
			eventually(t, "writes work again", func() bool { return server.send("POST /folders", `{"name":"b"}`).status == 200 })
			server.get("/folders?fields=name").expectData(`[{"name":"b"}]`)
		})
	}
}
