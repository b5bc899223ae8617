package tests

import (
	"maps"
	"sync"
	"testing"

	"filedock/internal/testservice"
)

// services are a Postgres and an S3 server, started when a site first needs them.
type services struct {
	once     sync.Once
	postgres *testservice.Postgres
	s3       *testservice.S3
	err      error
}

var sharedServices = &services{}

func (s *services) close() {
	if s.postgres != nil {
		s.postgres.Close()
	}
	if s.s3 != nil {
		s.s3.Close()
	}
}

// newSite returns a site with a database and a bucket of its own. Its S3 location
// is named "local", because the recorded cases expect that name.
func (s *services) newSite(t testing.TB, overrides ...settings) *site {
	t.Helper()
	s.once.Do(func() {
		if s.postgres, s.err = testservice.StartPostgres(); s.err == nil {
			s.s3, s.err = testservice.StartS3()
		}
	})
	must(t, s.err)
	database, err := s.postgres.NewDatabase()
	must(t, err)
	bucket, err := s.s3.NewBucket()
	must(t, err)
	site := newEmbeddedSite(t, settings{
		"DB_CLIENT": "pg", "DB_CONNECTION_STRING": database,
		"STORAGE_LOCAL_DRIVER": "s3", "STORAGE_LOCAL_ROOT": "", "STORAGE_LOCAL_BUCKET": bucket.Bucket, "STORAGE_LOCAL_ENDPOINT": bucket.Endpoint,
		"STORAGE_LOCAL_KEY": bucket.Key, "STORAGE_LOCAL_SECRET": bucket.Secret, "STORAGE_LOCAL_REGION": bucket.Region,
	})
	site.bucket = s.s3.Folder(bucket.Bucket)
	for _, override := range overrides {
		maps.Copy(site.settings, override)
	}
	return site
}
