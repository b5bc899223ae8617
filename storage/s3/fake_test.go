package s3

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"testing"
)

// fakeStore is a transport that answers in memory, so no request reaches a network.
type fakeStore func(w http.ResponseWriter, r *http.Request)

func (answer fakeStore) RoundTrip(request *http.Request) (*http.Response, error) {
	if request.Body != nil {
		_, _ = io.Copy(io.Discard, request.Body)
	}
	recorder := httptest.NewRecorder()
	answer(recorder, request)
	return recorder.Result(), nil
}

func (answer fakeStore) open(t *testing.T, options Options) *Bucket {
	t.Helper()
	options.Bucket = "files"
	bucket, err := newBucket(options, answer)
	if err != nil {
		t.Fatal(err)
	}
	return bucket
}

// withKeys fills in what keeps the driver from looking for keys or a region.
func withKeys(options Options) Options {
	options.Key, options.Secret, options.Region = "key", "secret", "eu-west-1"
	return options
}

// describeObject answers a HEAD request.
func describeObject(w http.ResponseWriter, size int) {
	w.Header().Set("Content-Length", strconv.Itoa(size))
	w.Header().Set("Last-Modified", "Mon, 02 Jan 2006 15:04:05 GMT")
}
