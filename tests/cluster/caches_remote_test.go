//go:build full

package tests

import (
	"bytes"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"filedock/internal/library/objects"
)

func TestThumbnailsFromABucketAreFetchedOnce(t *testing.T) {
	t.Parallel()
	for _, place := range []string{"memory", "disk"} {
		t.Run(place, func(t *testing.T) {
			t.Parallel()
			s, _, handler := startBehindProxy(t)
			thumbnail := "/assets/" + s.upload(file("tiles.jpg", "image/jpeg", fixture(t, "tiles.jpg"))) + "?width=20"
			first := s.get(thumbnail).expect(200)
			if place == "disk" {
				s.settings["DISK_CACHE_ROOT"] = t.TempDir()
			}
			restart := func() {
				s.stop()
				s = s.start()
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
					if got := s.get(thumbnail).expectHeader("ETag", first.header.Get("ETag")); !bytes.Equal(got.body, first.body) {
						t.Fatal("the copy differs from the variant")
					}
				}
			}
			expectEqual(t, "fetches", fetches.Load(), map[string]int64{"memory": 2, "disk": 1}[place])

			path, _, _ := strings.Cut(strings.TrimPrefix(thumbnail, "/assets/"), "?")
			s.do("DELETE /files/"+path, nil).expect(204)
			s.get(thumbnail).expect(403)
		})
	}
}
