//go:build full

package cluster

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
	"filedock/tests/internal/harness"
)

type storeHandler = func(w http.ResponseWriter, r *http.Request, store http.Handler)

// startBehindProxy starts a server that reaches S3 through a proxy. A test
// intercepts those requests by storing a handler in the returned pointer.
func startBehindProxy(t *testing.T) (*harness.Instance, *testservice.Proxy, *atomic.Pointer[storeHandler]) {
	site, current := harness.SharedServices.NewSite(t), &atomic.Pointer[storeHandler]{}
	proxy := testservice.NewProxy(t, site.Settings["STORAGE_LOCAL_ENDPOINT"], func(w http.ResponseWriter, r *http.Request, store http.Handler) {
		if handle := current.Load(); handle != nil {
			(*handle)(w, r, store)
		} else {
			store.ServeHTTP(w, r)
		}
	})
	site.Settings["STORAGE_LOCAL_ENDPOINT"] = proxy.Endpoint
	return site.Start(), proxy, current
}

func TestRemoteDownloadsFetchLittleAndLeakNothing(t *testing.T) {
	t.Parallel()
	s, proxy, handler := startBehindProxy(t)
	asset := "/assets/" + s.Upload(harness.Note(strings.Repeat("x", 30<<20)))
	var ranges harness.LockedBuffer
	var active atomic.Int64
	handler.Store(new(func(w http.ResponseWriter, r *http.Request, store http.Handler) {
		active.Add(1)
		defer active.Add(-1)
		_, _ = ranges.Write([]byte(r.Header.Get("Range")))
		store.ServeHTTP(w, r)
	}))
	for range 10 {
		s.Get(asset, "If-None-Match", s.Do("HEAD "+asset, nil).Expect(200).Header.Get("ETag")).Expect(304)
	}
	s.Get(asset, "Range", "bytes=5-7").ExpectBody("xxx")
	harness.ExpectEqual(t, "ranges fetched", ranges.String(), "bytes=5-7")

	for range 10 {
		conn := s.Dial("GET "+asset, 0)
		_, err := conn.Read(make([]byte, 1))
		harness.Must(t, err)
		conn.Close()
	}
	harness.Eventually(t, "the dropped downloads have let go", func() bool { return active.Load() == 0 && proxy.Connections.Load() <= 2 })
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
	photo := harness.Fixture(t, "tiles.jpg")
	var requests atomic.Int64
	handler.Store(new(func(w http.ResponseWriter, r *http.Request, store http.Handler) {
		if requests.Add(1)%2 == 1 {
			w.WriteHeader(http.StatusServiceUnavailable)
			return
		}
		store.ServeHTTP(&cutShort{w, 3000}, r)
	}))
	file := s.Upload(harness.File("a.bin", "a/b", "x"+photo))
	s.Get("/assets/" + file).ExpectBody("x" + photo)

	for _, refused := range []string{http.MethodHead, http.MethodGet} {
		handler.Store(new(func(w http.ResponseWriter, r *http.Request, store http.Handler) {
			if r.Method == refused {
				w.WriteHeader(http.StatusForbidden)
			} else {
				store.ServeHTTP(w, r)
			}
		}))
		s.Get("/assets/"+file, "Range", "bytes=1-").ExpectHeader("Content-Range", "").ExpectError(503, "SERVICE_UNAVAILABLE", "local")
	}

	var replaced atomic.Bool
	handler.Store(new(func(w http.ResponseWriter, r *http.Request, store http.Handler) {
		if r.Header.Get("Range") != "" && !replaced.Swap(true) {
			s.Form("PATCH /files/"+file, harness.Note("replaced meanwhile"))
		}
		store.ServeHTTP(w, r)
	}))
	s.Get("/assets/" + file).ExpectBody("replaced meanwhile")
}

func TestEveryDriverSideBySide(t *testing.T) {
	t.Parallel()
	azure, err := testservice.StartAzure()
	harness.Must(t, err)
	t.Cleanup(azure.Close)
	container, err := azure.NewContainer()
	harness.Must(t, err)
	s := harness.SharedServices.NewSite(t, harness.Settings{
		"STORAGE_LOCATIONS": "local,blobs,disk", "STORAGE_LOCAL_REDIRECT": "true", "STORAGE_DISK_ROOT": t.TempDir(),
		"STORAGE_BLOBS_DRIVER": "azure", "STORAGE_BLOBS_CONTAINER_NAME": container.Container, "STORAGE_BLOBS_ENDPOINT": container.Endpoint,
		"STORAGE_BLOBS_ACCOUNT_NAME": container.AccountName, "STORAGE_BLOBS_ACCOUNT_KEY": container.AccountKey,
	}).Start()
	photo := harness.Fixture(t, "tiles.jpg")
	stored := s.Upload(harness.Field("storage", "blobs"), harness.File("é.jpg", "", photo))
	for _, next := range []string{"disk", "local"} {
		s.Get("/assets/" + stored).ExpectBody(photo)
		harness.ExpectEqual(t, "width", s.Get("/assets/"+stored+"?width=50").Picture().Bounds().Dx(), 50)
		s.Send("PATCH /files/"+stored, `{"storage":"`+next+`"}`).Expect(200)
	}

	s.As("").Get("/assets/" + stored).Expect(403)
	head := s.Do("HEAD /assets/"+stored+"?download", nil).Expect(200)
	link := s.Get("/assets/"+stored+"?download").Expect(302).ExpectHeader("Cache-Control", "private, max-age=1800").Header.Get("Location")
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, link, nil)
	harness.Must(t, err)
	response, err := s.HTTP.Do(request)
	harness.Must(t, err)
	defer response.Body.Close()
	harness.ExpectEqual(t, "length at the link", response.ContentLength, int64(len(photo)))
	head.ExpectHeader("Content-Disposition", response.Header.Get("Content-Disposition"))
	s.Get("/server/health").Expect(200)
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
		credentials harness.Settings
		least, most int
	}{
		"role":           {harness.Settings{"AWS_CONTAINER_CREDENTIALS_FULL_URI": store.URL + "/role"}, 1, 600},
		"unknown expiry": {harness.Settings{"AWS_ACCESS_KEY_ID": "k", "AWS_SECRET_ACCESS_KEY": "s", "AWS_SESSION_TOKEN": "t"}, 0, 0},
		"lasting keys":   {harness.Settings{"STORAGE_CLOUD_KEY": "k", "STORAGE_CLOUD_SECRET": "s"}, 302_400, 302_400},
	} {
		t.Run(name, func(t *testing.T) {
			site := harness.NewSite(t, c.credentials, harness.Settings{
				"STORAGE_LOCATIONS": "local,cloud", "STORAGE_CLOUD_DRIVER": "s3", "STORAGE_CLOUD_BUCKET": "files", "STORAGE_CLOUD_REGION": "auto",
				"STORAGE_CLOUD_ENDPOINT": store.URL + "/s3", "STORAGE_CLOUD_REDIRECT": "true",
				"ASSETS_URL_TTL": "30d", "ASSETS_CACHE_TTL": "30d", "AWS_EC2_METADATA_DISABLED": "true",
			})
			// AWS's variables are read from the real environment, so this takes a process.
			s := site.Spawn()
			id := s.Upload(harness.Field("storage", "cloud"), harness.Note("x"))
			header := s.Get("/assets/" + id).Expect(302).Header.Get("Cache-Control")
			if seconds, err := strconv.Atoi(strings.TrimPrefix(header, "private, max-age=")); err != nil || seconds < c.least || seconds > c.most {
				t.Errorf("got %q, want %d to %d seconds", header, c.least, c.most)
			}
		})
	}
}

func TestAPresignedURLNeverOpensTheNextFileWithItsID(t *testing.T) {
	t.Parallel()
	s := harness.SharedServices.NewSite(t, harness.Settings{"STORAGE_LOCAL_REDIRECT": "true"}).Start()
	first := s.Upload(harness.Note("first"))
	link := s.Get("/assets/" + first).Expect(302).Header.Get("Location")
	bucket := harness.NewClient(struct{ testing.TB }{t}, "").As("")
	bucket.Get(link).ExpectBody("first")

	s.Do("DELETE /files/"+first, nil).Expect(204)
	s.Upload(harness.Field("id", first), harness.Note("private"))
	bucket.Get(link).Expect(404)
}
