//go:build full

package tests

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"filedock/internal/testservice"
)

type storeHandler = func(w http.ResponseWriter, r *http.Request, store http.Handler)

// startBehindProxy starts a server that reaches S3 through a proxy. A test
// intercepts those requests by storing a handler in the returned pointer.
func startBehindProxy(t *testing.T) (*instance, *testservice.Proxy, *atomic.Pointer[storeHandler]) {
	site, current := sharedServices.newSite(t), &atomic.Pointer[storeHandler]{}
	proxy := testservice.NewProxy(t, site.settings["STORAGE_LOCAL_ENDPOINT"], func(w http.ResponseWriter, r *http.Request, store http.Handler) {
		if handle := current.Load(); handle != nil {
			(*handle)(w, r, store)
		} else {
			store.ServeHTTP(w, r)
		}
	})
	site.settings["STORAGE_LOCAL_ENDPOINT"] = proxy.Endpoint
	return site.start(), proxy, current
}

func TestRemoteDownloadsFetchLittleAndLeakNothing(t *testing.T) {
	t.Parallel()
	s, proxy, handler := startBehindProxy(t)
	asset := "/assets/" + s.upload(note(strings.Repeat("x", 30<<20)))
	var ranges lockedBuffer
	var active atomic.Int64
	handler.Store(new(func(w http.ResponseWriter, r *http.Request, store http.Handler) {
		active.Add(1)
		defer active.Add(-1)
		_, _ = ranges.Write([]byte(r.Header.Get("Range")))
		store.ServeHTTP(w, r)
	}))
	for range 10 {
		s.get(asset, "If-None-Match", s.do("HEAD "+asset, nil).expect(200).header.Get("ETag")).expect(304)
	}
	s.get(asset, "Range", "bytes=5-7").expectBody("xxx")
	expectEqual(t, "ranges fetched", ranges.String(), "bytes=5-7")

	for range 10 {
		conn := s.dial("GET "+asset, 0)
		_, err := conn.Read(make([]byte, 1))
		must(t, err)
		conn.Close()
	}
	eventually(t, "the dropped downloads have let go", func() bool { return active.Load() == 0 && proxy.Connections.Load() <= 2 })
}

type cutShort struct {
	http.ResponseWriter
	left int
}

func (c *cutShort) Write(p []byte) (int, error) {
	n, _ := c.ResponseWriter.Write(p[:min(len(p), c.left)])
	if c.left -= n; c.left == 0 {
		c.ResponseWriter.(http.Flusher).Flush()
		panic(http.ErrAbortHandler)
	}
	return n, nil
}

func TestRemoteFaults(t *testing.T) {
	t.Parallel()
	s, _, handler := startBehindProxy(t)
	photo := fixture(t, "tiles.jpg")
	var requests atomic.Int64
	handler.Store(new(func(w http.ResponseWriter, r *http.Request, store http.Handler) {
		if requests.Add(1)%2 == 1 {
			w.WriteHeader(http.StatusServiceUnavailable)
			return
		}
		store.ServeHTTP(&cutShort{w, 3000}, r)
	}))
	file := s.upload(file("a.bin", "a/b", "x"+photo))
	s.get("/assets/" + file).expectBody("x" + photo)

	for _, refused := range []string{http.MethodHead, http.MethodGet} {
		handler.Store(new(func(w http.ResponseWriter, r *http.Request, store http.Handler) {
			if r.Method == refused {
				w.WriteHeader(http.StatusForbidden)
			} else {
				store.ServeHTTP(w, r)
			}
		}))
		s.get("/assets/"+file, "Range", "bytes=1-").expectHeader("Content-Range", "").expectError(503, "SERVICE_UNAVAILABLE", "local")
	}

	var replaced atomic.Bool
	handler.Store(new(func(w http.ResponseWriter, r *http.Request, store http.Handler) {
		if r.Header.Get("Range") != "" && !replaced.Swap(true) {
			s.form("PATCH /files/"+file, note("replaced meanwhile"))
		}
		store.ServeHTTP(w, r)
	}))
	s.get("/assets/" + file).expectBody("replaced meanwhile")
}

func TestEveryDriverSideBySide(t *testing.T) {
	t.Parallel()
	azure, err := testservice.StartAzure()
	must(t, err)
	t.Cleanup(azure.Close)
	container, err := azure.NewContainer()
	must(t, err)
	s := sharedServices.newSite(t, settings{
		"STORAGE_LOCATIONS": "local,blobs,disk", "STORAGE_LOCAL_REDIRECT": "true", "STORAGE_DISK_ROOT": t.TempDir(),
		"STORAGE_BLOBS_DRIVER": "azure", "STORAGE_BLOBS_CONTAINER_NAME": container.Container, "STORAGE_BLOBS_ENDPOINT": container.Endpoint,
		"STORAGE_BLOBS_ACCOUNT_NAME": container.AccountName, "STORAGE_BLOBS_ACCOUNT_KEY": container.AccountKey,
	}).start()
	photo := fixture(t, "tiles.jpg")
	stored := s.upload(field("storage", "blobs"), file("é.jpg", "", photo))
	for _, next := range []string{"disk", "local"} {
		s.get("/assets/" + stored).expectBody(photo)
		expectEqual(t, "width", s.get("/assets/"+stored+"?width=50").picture().Bounds().Dx(), 50)
		s.send("PATCH /files/"+stored, `{"storage":"`+next+`"}`).expect(200)
	}

	s.as("").get("/assets/" + stored).expect(403)
	head := s.do("HEAD /assets/"+stored+"?download", nil).expect(200)
	link := s.get("/assets/"+stored+"?download").expect(302).expectHeader("Cache-Control", "private, max-age=1800").header.Get("Location")
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, link, nil)
	must(t, err)
	response, err := s.http.Do(request)
	must(t, err)
	defer response.Body.Close()
	expectEqual(t, "length at the link", response.ContentLength, int64(len(photo)))
	head.expectHeader("Content-Disposition", response.Header.Get("Content-Disposition"))
	s.get("/server/health").expect(200)
}

func TestRedirectIsNotCachedForLongerThanItsLinkLasts(t *testing.T) {
	t.Parallel()
	var written sync.Map
	store := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch _, exists := written.Load(r.URL.Path); {
		case r.URL.Path == "/role":
			fmt.Fprintf(w, `{"AccessKeyId":"k","SecretAccessKey":"s","Token":"t","Expiration":%q}`, time.Now().Add(20*time.Minute).Format(time.RFC3339))
		case r.Method == http.MethodPut:
			written.Store(r.URL.Path, true)
		case exists:
			http.ServeContent(w, r, "", time.Now(), strings.NewReader("x"))
		case r.URL.Path != "/s3/files/":
			w.WriteHeader(http.StatusNotFound)
		}
	}))
	t.Cleanup(store.Close)
	for name, c := range map[string]struct {
		credentials settings
		least, most int
	}{
		"role":           {settings{"AWS_CONTAINER_CREDENTIALS_FULL_URI": store.URL + "/role"}, 1, 600},
		"unknown expiry": {settings{"AWS_ACCESS_KEY_ID": "k", "AWS_SECRET_ACCESS_KEY": "s", "AWS_SESSION_TOKEN": "t"}, 0, 0},
		"lasting keys":   {settings{"STORAGE_CLOUD_KEY": "k", "STORAGE_CLOUD_SECRET": "s"}, 302_400, 302_400},
	} {
		t.Run(name, func(t *testing.T) {
			site := newSite(t, c.credentials, settings{
				"STORAGE_LOCATIONS": "local,cloud", "STORAGE_CLOUD_DRIVER": "s3", "STORAGE_CLOUD_BUCKET": "files", "STORAGE_CLOUD_REGION": "auto",
				"STORAGE_CLOUD_ENDPOINT": store.URL + "/s3", "STORAGE_CLOUD_REDIRECT": "true",
				"ASSETS_URL_TTL": "30d", "ASSETS_CACHE_TTL": "30d", "AWS_EC2_METADATA_DISABLED": "true",
			})
			// AWS's variables are read from the real environment, so this takes a process.
			s := site.spawn()
			id := s.upload(field("storage", "cloud"), note("x"))
			header := s.get("/assets/" + id).expect(302).header.Get("Cache-Control")
			if seconds, err := strconv.Atoi(strings.TrimPrefix(header, "private, max-age=")); err != nil || seconds < c.least || seconds > c.most {
				t.Errorf("got %q, want %d to %d seconds", header, c.least, c.most)
			}
		})
	}
}

func TestAPresignedURLNeverOpensTheNextFileWithItsID(t *testing.T) {
	t.Parallel()
	s := sharedServices.newSite(t, settings{"STORAGE_LOCAL_REDIRECT": "true"}).start()
	first := s.upload(note("first"))
	link := s.get("/assets/" + first).expect(302).header.Get("Location")
	bucket := newClient(struct{ testing.TB }{t}, "").as("")
	bucket.get(link).expectBody("first")

	s.do("DELETE /files/"+first, nil).expect(204)
	s.upload(field("id", first), note("private"))
	bucket.get(link).expect(404)
}
