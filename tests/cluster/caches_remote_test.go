//go:build full

package cluster

import (
	"bytes"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"filedock/internal/library/objects"
	"filedock/tests/internal/harness"
)

func TestThumbnailsFromABucketAreFetchedOnce(t *testing.T) {
	t.Parallel()
	for _, place := range []string{"memory", "disk"} {
		t.Run(place, func(t *testing.T) {
			t.Parallel()
			s, _, handler := startBehindProxy(t)
			thumbnail := "/assets/" + s.Upload(harness.File("tiles.jpg", "image/jpeg", harness.Fixture(t, "tiles.jpg"))) + "?width=20"
			first := s.Get(thumbnail).Expect(200)
			if place == "disk" {
				s.Settings["DISK_CACHE_ROOT"] = t.TempDir()
			}
			restart := func() {
				s.Stop()
				s = s.Start()
			}
			var fetches atomic.Int64
			handler.Store(new(func(w http.ResponseWriter, r *http.Request, store http.Handler) {
				if r.Method == http.MethodGet && strings.Contains(r.URL.Path, objects.VariantPrefix) {
					fetches.Add(1)
				}
				store.ServeHTTP(w, r)
			}))
			for range 2 {
				restart()
				for range 3 {
					if got := s.Get(thumbnail).ExpectHeader("ETag", first.Header.Get("ETag")); !bytes.Equal(got.Body, first.Body) {
						t.Fatal("the copy differs from the variant")
					}
				}
			}
			harness.ExpectEqual(t, "fetches", fetches.Load(), map[string]int64{"memory": 2, "disk": 1}[place])

			path, _, _ := strings.Cut(strings.TrimPrefix(thumbnail, "/assets/"), "?")
			s.Do("DELETE /files/"+path, nil).Expect(204)
			s.Get(thumbnail).Expect(403)
		})
	}
}
