package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"filedock/models"
)

// fleet starts each server when a row first needs it.
type fleet struct {
	options
	servers map[string]*server
	// postgres is the connection string of the seeded Postgres, once it runs.
	postgres string
	// cleanups run in reverse order.
	cleanups []func()
}

func newFleet(o options) (*fleet, error) {
	// Under root, Postgres and nginx run as another user, who must get into the folder.
	err := errors.Join(os.MkdirAll(staticAssets(o.data), 0o755), os.Chmod(o.data, 0o755))
	return &fleet{options: o, servers: map[string]*server{}}, err
}

// get returns a running server, or nil if the options do not provide it.
func (f *fleet) get(ctx context.Context, name string) (*server, error) {
	if s := f.servers[name]; s != nil || name == directusName && f.directusURL == "" || name == baselineName && f.baseline == "" {
		return s, nil
	}
	s, err := f.describe(ctx, name)
	if err == nil {
		f.onClose(s.stop)
		_, err = s.start(ctx)
	}
	if err == nil && name == directusName {
		err = fill(ctx, s, f.records)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	f.servers[name] = s
	return s, nil
}

func (f *fleet) describe(ctx context.Context, name string) (*server, error) {
	switch name {
	case bareName:
		return newBare(ctx, f.options)
	case nginxName:
		return newNginx(ctx, f.options)
	case directusName:
		return newDirectus(f.options), nil
	case baselineName:
		// It starts empty, since an earlier release cannot open a newer database.
		folder, err := f.temporaryFolder()
		if err != nil {
			return nil, err
		}
		return newFiledock(ctx, name, f.baseline, folder)
	case bucketName:
		return f.onBucket(ctx)
	case postgresName, farPostgresName:
		return f.onPostgres(ctx, name)
	}
	return f.onSQLite(ctx, name, strconv.Itoa(f.records))
}

// onSQLite describes a seeded Filedock, whose folder is kept for the next run.
func (f *fleet) onSQLite(ctx context.Context, name, folder string, settings ...string) (*server, error) {
	folder = filepath.Join(f.data, folder)
	if err := fillDatabase(ctx, models.Options{Filename: filepath.Join(folder, "data", "filedock.db")}, f.records); err != nil {
		return nil, err
	}
	return newFiledock(ctx, name, f.filedock, folder, settings...)
}

// temporaryFolder is on the same disk as the data of the other servers.
func (f *fleet) temporaryFolder() (string, error) {
	folder, err := os.MkdirTemp(f.data, "temporary-")
	// What is left behind does not affect a later run.
	f.onClose(func() { _ = os.RemoveAll(folder) })
	return folder, err
}

func (f *fleet) onClose(cleanup func()) { f.cleanups = append(f.cleanups, cleanup) }

func (f *fleet) close() {
	for _, cleanup := range slices.Backward(f.cleanups) {
		cleanup()
	}
}
