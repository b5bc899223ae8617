package library

import (
	"context"
	"errors"
	"log/slog"
	"path/filepath"
	"strings"
	"testing"

	"filedock/internal/apierror"
	"filedock/internal/config"
	"filedock/models"
	"filedock/storage"
	"filedock/storage/local"
)

// watchedDisk lets a test act between a look at storage and what follows it.
type watchedDisk struct {
	storage.Adapter
	afterOpen func()
}

func (d *watchedDisk) Open(ctx context.Context, key string) (storage.Object, error) {
	defer d.afterOpen()
	return d.Adapter.Open(ctx, key)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newWatchedLibrary(t *testing.T) (*Library, *watchedDisk) {
	t.Helper()
	db, err := models.Open(t.Context(), models.Options{Filename: filepath.Join(t.TempDir(), "test.db")})
	must(t, err)
	t.Cleanup(func() { must(t, db.Close()) })
	folder, err := local.New(t.TempDir())
	must(t, err)
	disk := &watchedDisk{folder, func() {}}
	return New(db, nil, []Location{{Name: "local", Adapter: disk}}, nil, config.Config{}, slog.New(slog.DiscardHandler)), disk
}

func TestANamedKeyIsRefusedForGoodOnlyIfItStaysTaken(t *testing.T) {
	ref := models.ObjectRef{Storage: "local", Key: "named.txt"}
	for name, c := range map[string]struct {
		held, written, ends bool
		want                error
	}{
		"held":                    {held: true, want: apierror.Conflict},
		"held and written":        {held: true, written: true, want: apierror.Conflict},
		"let go after the look":   {held: true, ends: true},
		"removed after the look":  {held: true, written: true, ends: true},
		"written by someone else": {written: true, want: apierror.Forbidden},
	} {
		t.Run(name, func(t *testing.T) {
			ctx := t.Context()
			l, disk := newWatchedLibrary(t)
			other := l.newCustody()
			if c.held {
				must(t, other.reserve(ctx, ref, ""))
			}
			if c.written {
				must(t, other.put(ctx, ref, strings.NewReader("theirs"), ""))
			}
			if c.ends {
				disk.afterOpen = func() {
					disk.afterOpen = func() {}
					other.end(ctx)
				}
			}
			if err := l.newCustody().reserveNamed(ctx, ref, ""); !errors.Is(err, c.want) {
				t.Errorf("got %v, want %v", err, c.want)
			}
		})
	}
}
