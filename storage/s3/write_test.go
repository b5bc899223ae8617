package s3

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"filedock/storage"
)

// joiningStore takes a multipart upload, and shows an object of the given size some
// time after the first request to complete it.
func joiningStore(size int, after time.Duration, complete func(w http.ResponseWriter, try int)) fakeStore {
	var visibleAt time.Time
	tries := 0
	return func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.Method == http.MethodHead && (tries == 0 || time.Now().Before(visibleAt)):
			w.WriteHeader(http.StatusNotFound)
		case r.Method == http.MethodHead:
			describeObject(w, size)
		case r.URL.Query().Has("uploads"):
			fmt.Fprint(w, "<InitiateMultipartUploadResult><UploadId>1</UploadId></InitiateMultipartUploadResult>")
		case r.Method == http.MethodPost:
			if tries++; tries == 1 {
				visibleAt = time.Now().Add(after)
			}
			complete(w, tries)
		}
	}
}

func TestPutSucceedsOnlyOnceThePartsAreJoined(t *testing.T) {
	const (
		body      = "three parts"
		completed = "<CompleteMultipartUploadResult><Bucket>files</Bucket></CompleteMultipartUploadResult>"
		never     = time.Hour
	)
	failure := func(code string) string { return "<Error><Code>" + code + "</Code></Error>" }
	for name, c := range map[string]struct {
		status    int
		answer    string
		size      int
		joinTime  time.Duration
		wantError string
		maxWait   time.Duration
	}{
		"success while joining":      {200, completed, len(body), 20 * time.Second, "", time.Minute},
		"upload gone while joining":  {404, failure("NoSuchUpload"), len(body), 20 * time.Second, "", time.Minute},
		"answer cut while joining":   {200, "  ", len(body), 20 * time.Second, "", time.Minute},
		"error after joining":        {400, failure("InvalidPart"), len(body), 0, "", time.Second},
		"success without an object":  {200, completed, len(body), never, "no object of 11 bytes", time.Minute},
		"success with a part absent": {200, completed, 4, 0, "no object of 11 bytes", time.Minute},
		"refusal":                    {400, failure("InvalidPart"), len(body), never, "parts", time.Second},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				bucket := joiningStore(c.size, c.joinTime, func(w http.ResponseWriter, try int) {
					if try == 1 {
						w.WriteHeader(http.StatusGatewayTimeout)
						return
					}
					w.WriteHeader(c.status)
					fmt.Fprint(w, c.answer)
				}).open(t, withKeys(Options{PartSize: 4}))
				start := time.Now()
				err := bucket.Put(t.Context(), "key", strings.NewReader(body), storage.PutOptions{})
				// This is synctest's clock, not real time.
				if waited := time.Since(start); waited > c.maxWait {
					t.Errorf("waited %s", waited)
				}
				if c.wantError != "" {
					if err == nil || !strings.Contains(err.Error(), c.wantError) {
						t.Errorf("got %v, want an error with %q", err, c.wantError)
					}
					return
				}
				if _, openErr := bucket.Open(t.Context(), "key"); err != nil || openErr != nil {
					t.Errorf("Put gave %v, and then Open gave %v", err, openErr)
				}
			})
		})
	}
}

func TestMaxObjectSizeIsWherePutStops(t *testing.T) {
	for extra, want := range []error{nil, storage.ErrTooLarge} {
		bucket := joiningStore(2*maxParts, 0, func(http.ResponseWriter, int) {}).open(t, withKeys(Options{PartSize: 2}))
		body := strings.Repeat("x", int(bucket.MaxObjectSize())+extra)
		if err := bucket.Put(t.Context(), "key", strings.NewReader(body), storage.PutOptions{}); !errors.Is(err, want) {
			t.Errorf("%d bytes gave %v, want %v", len(body), err, want)
		}
	}
}

func TestEncryptionHeaders(t *testing.T) {
	for _, c := range []struct{ kind, keyID, want string }{
		{"", "", "/"},
		{"", "id", "aws:kms/id"},
		{"aws:kms", "", "aws:kms/"},
		{"aws:kms:dsse", "id", "aws:kms:dsse/id"},
		{"AES256", "id", "AES256/"},
	} {
		var got string
		bucket := fakeStore(func(w http.ResponseWriter, r *http.Request) {
			if r.Method == http.MethodHead {
				w.WriteHeader(http.StatusNotFound)
			}
			got = r.Header.Get("X-Amz-Server-Side-Encryption") + "/" + r.Header.Get("X-Amz-Server-Side-Encryption-Aws-Kms-Key-Id")
		}).open(t, withKeys(Options{Encryption: c.kind, KMSKeyID: c.keyID}))
		if err := bucket.Put(t.Context(), "key", strings.NewReader("x"), storage.PutOptions{}); err != nil || got != c.want {
			t.Errorf("%+v sent %s (error: %v)", c, got, err)
		}
	}
}
