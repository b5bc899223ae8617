package main

import (
	"context"
	"fmt"
	"net/url"
	"path/filepath"
	"time"

	"filedock/internal/testservice"
	"filedock/models"
)

// onBucket describes a Filedock whose files are in a distant S3 bucket.
func (f *fleet) onBucket(ctx context.Context) (*server, error) {
	store, err := testservice.StartS3()
	if err != nil {
		return nil, err
	}
	f.onClose(store.Close)
	bucket, err := store.NewBucket()
	if err != nil {
		return nil, err
	}
	endpoint, delay, err := f.delayed(ctx, bucket.Endpoint, bucketDelay)
	if err != nil {
		return nil, err
	}
	cache, err := f.temporaryFolder()
	if err != nil {
		return nil, err
	}
	s, err := f.onSQLite(ctx, bucketName, fmt.Sprint(f.records, "-bucket"),
		"STORAGE_LOCAL_DRIVER=s3", "STORAGE_LOCAL_BUCKET="+bucket.Bucket, "STORAGE_LOCAL_ENDPOINT="+endpoint, "STORAGE_LOCAL_REGION="+bucket.Region,
		"STORAGE_LOCAL_KEY="+bucket.Key, "STORAGE_LOCAL_SECRET="+bucket.Secret, "DISK_CACHE_ROOT="+cache, "DISK_CACHE_SIZE=1gb")
	if err != nil {
		return nil, err
	}
	s.delay = delay
	return s, nil
}

// onPostgres describes a Filedock on Postgres. The near and the distant one share
// their database and their files.
func (f *fleet) onPostgres(ctx context.Context, name string) (*server, error) {
	connection, err := f.seededPostgres(ctx)
	var delay *delayProxy
	if err == nil && name == farPostgresName {
		connection, delay, err = f.delayed(ctx, connection, postgresDelay)
	}
	if err != nil {
		return nil, err
	}
	s, err := newFiledock(ctx, name, f.filedock, filepath.Join(f.data, fmt.Sprint(f.records, "-postgres")), "DB_CLIENT=pg", "DB_CONNECTION_STRING="+connection)
	s.delay = delay
	return s, err
}

// seededPostgres has Postgres's default settings, so it syncs every commit.
func (f *fleet) seededPostgres(ctx context.Context) (string, error) {
	if f.postgres != "" {
		return f.postgres, nil
	}
	cluster, err := testservice.StartPostgresIn(filepath.Join(f.data, "postgres"))
	if err != nil {
		return "", err
	}
	f.onClose(cluster.Stop)
	connection, err := cluster.Database(fmt.Sprint("files_", f.records))
	if err != nil {
		return "", err
	}
	if err := fillDatabase(ctx, models.Options{Postgres: connection}, f.records); err != nil {
		return "", err
	}
	f.postgres = connection
	return connection, nil
}

// delayed returns a URL that leads to the same service through a delayProxy.
func (f *fleet) delayed(ctx context.Context, service string, delay time.Duration) (string, *delayProxy, error) {
	address, err := url.Parse(service)
	if err != nil {
		return "", nil, err
	}
	proxy, err := startDelayProxy(ctx, address.Host, delay)
	if err != nil {
		return "", nil, err
	}
	f.onClose(proxy.close)
	address.Host = proxy.address()
	return address.String(), proxy, nil
}
