package harness

import (
	"maps"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"

	"filedock/internal/testservice"
)

// ServeOrigin serves a handler on loopback until the test ends, and returns its URL.
func ServeOrigin(t testing.TB, handler http.HandlerFunc) string {
	origin := httptest.NewServer(handler)
	t.Cleanup(origin.Close)
	return origin.URL
}

// Services are a Postgres and an S3 server, started when a site first needs them.
type Services struct {
	once     sync.Once
	Postgres *testservice.Postgres
	S3       *testservice.S3
	err      error
}

// SharedServices are for the tests that do not stop or crash them.
var SharedServices = &Services{}

// Close stops the servers that were started.
func (s *Services) Close() {
	if s.Postgres != nil {
		s.Postgres.Close()
	}
	if s.S3 != nil {
		s.S3.Close()
	}
}

// NewSite returns a site with a database and a bucket of its own. Its S3 location
// is named "local", because the recorded cases expect that name.
func (s *Services) NewSite(t testing.TB, overrides ...Settings) *Site {
	t.Helper()
	s.once.Do(func() {
		if s.Postgres, s.err = testservice.StartPostgres(); s.err == nil {
			s.S3, s.err = testservice.StartS3()
		}
	})
	Must(t, s.err)
	database, err := s.Postgres.NewDatabase()
	Must(t, err)
	bucket, err := s.S3.NewBucket()
	Must(t, err)
	site := NewEmbeddedSite(t, Settings{
		"DB_CLIENT": "pg", "DB_CONNECTION_STRING": database,
		"STORAGE_LOCAL_DRIVER": "s3", "STORAGE_LOCAL_ROOT": "", "STORAGE_LOCAL_BUCKET": bucket.Bucket, "STORAGE_LOCAL_ENDPOINT": bucket.Endpoint,
		"STORAGE_LOCAL_KEY": bucket.Key, "STORAGE_LOCAL_SECRET": bucket.Secret, "STORAGE_LOCAL_REGION": bucket.Region,
	})
	site.bucket = s.S3.Folder(bucket.Bucket)
	for _, override := range overrides {
		maps.Copy(site.Settings, override)
	}
	return site
}
