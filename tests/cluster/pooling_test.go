//go:build full

package cluster

import (
	"context"
	"strconv"
	"sync"
	"testing"

	"filedock/models"
	"filedock/tests/internal/harness"
)

// keepBusy has many clients write and read on each server at once.
func keepBusy(servers ...*harness.Instance) {
	var clients sync.WaitGroup
	for i := range 30 * len(servers) {
		server := servers[i%len(servers)]
		clients.Go(func() {
			for range 3 {
				id := server.Upload(harness.Field("tags", `["a"]`), harness.Note("kept"))
				server.Send("PATCH /files/"+id, `{"title":"Été"}`).Expect(200)
				server.Get("/files?meta=*&limit=2&search=note").Expect(200)
				server.Get("/assets/" + id).ExpectBody("kept")
				server.Do("DELETE /files/"+id, nil).Expect(204)
			}
		})
	}
	clients.Wait()
}

func TestTwoServersBehindPgBouncer(t *testing.T) {
	for _, mode := range []string{"session", "transaction"} {
		t.Run(mode, func(t *testing.T) {
			s := newPostgresSite(t, harness.Settings{"DB_SEARCH_PATH": "Media"})
			s.exec(`CREATE SCHEMA "Media"; ALTER DATABASE ` + s.owner.Config().Database + " SET synchronous_commit = off")
			s.usePgBouncer("pool_mode = " + mode)
			one, other := s.Start(), s.Start()
			s.exec(`CREATE FUNCTION insist() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
					ASSERT current_setting('synchronous_commit') = 'on'; RETURN NULL; END $$;
				CREATE CONSTRAINT TRIGGER durable AFTER INSERT OR UPDATE OR DELETE ON "Media".filedock_files
					INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION insist()`)
			keepBusy(one)
			keepBusy(one, other)
			other.Get("/files").ExpectData("[]")
			s.expectTablesIn("Media")

			var left string
			harness.Must(t, s.connect(s.Settings["DB_CONNECTION_STRING"]).QueryRow(t.Context(),
				"SELECT current_setting('search_path') || current_setting('synchronous_commit')").Scan(&left))
			harness.ExpectEqual(t, "the settings that the pooler's next client gets", left, `"$user", publicoff`)
		})
	}
}

func TestSmallPools(t *testing.T) {
	for _, size := range []int{1, 2, 5} {
		limit := strconv.Itoa(size)
		t.Run(limit, func(t *testing.T) {
			s := newPostgresSite(t, harness.Settings{"DB_POOL__MAX": limit, "DB_POOL__MIN": "10"})
			server := s.Start()
			const count = "SELECT count(*)::text FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'filedock'"
			isFull := func() bool { return s.selectText(count) == limit }
			harness.Eventually(t, "the idle server has its least connections", isFull)
			keepBusy(server)
			harness.Eventually(t, "the server has no more than its most connections", isFull)
		})
	}
}

func TestWaitForOwnConnectionRunsOut(t *testing.T) {
	t.Parallel()
	server := newPostgresSite(t, harness.Settings{"DB_POOL__MAX": "2"}).Start()
	server.Upload(harness.Note("kept"))
	// The only read connection is in use for as long as the callback runs.
	harness.Must(t, server.App.DB.EachObject(t.Context(), func(models.KnownObject) {
		server.Get("/files").ExpectError(503, "SERVICE_UNAVAILABLE", "DB_POOL__MAX")
		harness.Must(t, server.App.DB.Write(t.Context(), func(context.Context, *models.Tx) error { return nil }))
	}))
	server.Get("/files").Expect(200)
}

func TestWaitInPgBouncerRunsOut(t *testing.T) {
	t.Parallel()
	for _, mode := range []string{"session", "transaction"} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			s := newPostgresSite(t, harness.Settings{"ROLES": `{"public":{"folders":{"create":true}}}`})
			s.usePgBouncer("pool_mode = "+mode, "default_pool_size = 1")
			server := s.Start()
			hog := s.connect(s.Settings["DB_CONNECTION_STRING"])
			_, err := hog.Exec(t.Context(), "BEGIN")
			harness.Must(t, err)
			var requests sync.WaitGroup
			for range 30 {
				requests.Go(func() { server.Get("/files").ExpectError(503, "SERVICE_UNAVAILABLE", "default_pool_size") })
				requests.Go(func() {
					server.As("").Send("POST /folders", `{"name":"a"}`).ExpectError(503, "SERVICE_UNAVAILABLE", "default_pool_size")
				})
			}
			requests.Wait()
			harness.Must(t, hog.Close(t.Context()))
			harness.Eventually(t, "writes work again", func() bool { return server.Send("POST /folders", `{"name":"b"}`).Status == 200 })
			server.Get("/folders?fields=name").ExpectData(`[{"name":"b"}]`)
		})
	}
}
