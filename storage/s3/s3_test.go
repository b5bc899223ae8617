//go:build full

package s3_test

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/iotest"
	"time"

	"github.com/minio/minio-go/v7"

	"filedock/internal/testservice"
	"filedock/storage"
	"filedock/storage/s3"
	"filedock/storage/storagetest"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

type server struct{ *testservice.S3 }

func (s server) open(t *testing.T, adjust func(*s3.Options)) (*s3.Bucket, string) {
	options, err := s.NewBucket()
	check(t, err)
	options.PartSize = storagetest.PartSize
	name := options.Bucket
	adjust(&options)
	bucket, err := s3.New(options)
	check(t, err)
	return bucket, name
}

func TestS3(t *testing.T) {
	started, err := testservice.StartS3()
	check(t, err)
	defer started.Close()
	s := server{started}
	storagetest.Run(t, func(t *testing.T) storage.Adapter {
		bucket, _ := s.open(t, func(o *s3.Options) { o.Root = "/some root/" })
		return bucket
	})
	t.Run("requests suit other services", s.testRequests)
	t.Run("abandoned uploads", s.testAbandonedUploads)
	t.Run("outages", s.testOutages)
	t.Run("endpoint with a path", s.testEndpointPath)
}

func (s server) testRequests(t *testing.T) {
	var mu sync.Mutex
	var sizes []int64
	bucket, _ := s.open(t, func(o *s3.Options) {
		o.Encryption = "AES256"
		o.Endpoint = testservice.NewProxy(t, o.Endpoint, func(w http.ResponseWriter, r *http.Request, store http.Handler) {
			for name := range r.Header {
				if strings.Contains(name, "Checksum") || name == "X-Amz-Trailer" || name == "If-None-Match" {
					t.Errorf("%s sent %s", r.Method, name)
				}
			}
			if r.URL.Query().Has("uploads") && r.Header.Get("X-Amz-Server-Side-Encryption") != "AES256" {
				t.Errorf("an upload began without encryption: %v", r.Header)
			}
			if mu.Lock(); r.Method == http.MethodPut && r.Header.Get("Content-Md5") != "" {
				sizes = append(sizes, r.ContentLength)
			}
			mu.Unlock()
			store.ServeHTTP(w, r)
		}).Endpoint
	})
	check(t, bucket.Put(t.Context(), "key", iotest.HalfReader(bytes.NewReader(make([]byte, 2*storagetest.PartSize+9))), storage.PutOptions{}))
	if want := []int64{storagetest.PartSize, storagetest.PartSize, 9}; !slices.Equal(sizes, want) {
		t.Errorf("sent parts of %v, want %v", sizes, want)
	}
}

func (s server) testAbandonedUploads(t *testing.T) {
	bucket, name := s.open(t, func(*s3.Options) {})
	broken := io.MultiReader(bytes.NewReader(make([]byte, storagetest.PartSize+1)), iotest.ErrReader(io.ErrUnexpectedEOF))
	if bucket.Put(t.Context(), "failed", broken, storage.PutOptions{}) == nil {
		t.Error("a broken body was stored")
	}
	for _, key := range []string{"crashed", "crashed-not"} {
		_, err := s.Client.NewMultipartUpload(t.Context(), name, key, minio.PutObjectOptions{})
		check(t, err)
	}
	check(t, bucket.Delete(t.Context(), "crashed"))
	left, err := s.Client.ListMultipartUploads(t.Context(), name, "", "", "", "", 10)
	if err != nil || len(left.Uploads) != 1 || left.Uploads[0].Key != "crashed-not" {
		t.Errorf("the uploads left are %+v (error: %v)", left.Uploads, err)
	}
}

func (s server) testOutages(t *testing.T) {
	for _, adjust := range []func(*s3.Options){func(o *s3.Options) { o.Bucket = "no-such-bucket" }, func(o *s3.Options) { o.Secret = "wrong" }} {
		bucket, _ := s.open(t, adjust)
		_, openErr := bucket.Open(t.Context(), "key")
		for _, err := range []error{openErr, bucket.Put(t.Context(), "key", strings.NewReader("x"), storage.PutOptions{}), bucket.Delete(t.Context(), "key")} {
			if err == nil || errors.Is(err, storage.ErrNotFound) {
				t.Errorf("got %v, want an outage", err)
			}
		}
	}
}

// The endpoint's path is the name of a real bucket, so the server accepts the
// prefixed requests and verifies that their signatures cover the path.
func (s server) testEndpointPath(t *testing.T) {
	bucket, name := s.open(t, func(o *s3.Options) { o.Endpoint, o.Bucket = o.Endpoint+"/"+o.Bucket, "inner" })
	check(t, bucket.Put(t.Context(), "a é", strings.NewReader("bytes"), storage.PutOptions{}))
	_, err := s.Client.StatObject(t.Context(), name, "inner/a é", minio.StatObjectOptions{})
	check(t, err)
	object, err := bucket.Open(t.Context(), "a é")
	check(t, err)
	check(t, iotest.TestReader(object, []byte("bytes")))
	link, err := object.(storage.RemoteObject).Presign(t.Context(), storage.Link{Lifetime: time.Minute, ContentType: "a/b", ContentDisposition: "inline"})
	check(t, err)
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, link, nil)
	check(t, err)
	response, err := http.DefaultClient.Do(request)
	check(t, err)
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		t.Errorf("the link answered %s", response.Status)
	}
}
