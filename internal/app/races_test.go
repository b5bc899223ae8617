package app

import (
	"errors"
	"strings"
	"testing"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/edits"
	"filedock/internal/library"
	"filedock/internal/payload"
	"filedock/models"
	"filedock/query"
)

func TestANamedKeyIsForbiddenOnlyIfItStaysTaken(t *testing.T) {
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
			a, disk := newWatchedApp(t)
			other := a.Objects.NewLease()
			if c.held {
				must(t, other.Reserve(ctx, ref))
			}
			if c.written {
				must(t, other.Put(ctx, ref, strings.NewReader("theirs"), ""))
			}
			if c.ends {
				disk.afterNextOpen = func() { other.End(ctx) }
			}
			if err := a.Objects.NewLease().ReserveNamed(ctx, ref, ""); !errors.Is(err, c.want) {
				t.Errorf("got %v, want %v", err, c.want)
			}
		})
	}
}

func TestAnObjectThatAnotherLeaseRemovesIsNotRegistered(t *testing.T) {
	ctx, ref := t.Context(), models.ObjectRef{Storage: "local", Key: "named.txt"}
	a, disk := newWatchedApp(t)
	fields, err := payload.FromJSON(query.Files, []byte(`{"type":"text/plain","filename_disk":"named.txt"}`))
	must(t, err)

	other := a.Objects.NewLease()
	disk.beforeNextOpen = func() { must(t, other.PutUnique(ctx, ref, strings.NewReader("theirs"), "")) }
	disk.afterNextOpen = func() { other.End(ctx) }
	if _, err := a.Library.CreateRecord(ctx, access.Operator, fields); !errors.Is(err, apierror.Conflict) {
		t.Errorf("got %v, want a conflict", err)
	}
}

func TestDerivedFileDeletedDuringItsReadIsGone(t *testing.T) {
	ctx := t.Context()
	a, disk := newWatchedApp(t)
	batch := a.Library.NewBatch(access.Operator)
	defer batch.Close(ctx)
	must(t, batch.Add(ctx, library.Upload{Body: strings.NewReader("contents"), Filename: "a.txt"}))
	must(t, batch.Add(ctx, library.Upload{Body: strings.NewReader("derived"), DerivedKey: "key"}))
	ids, err := batch.Commit(ctx)
	must(t, err)

	disk.beforeNextOpen = func() { must(t, a.Library.DeleteFiles(ctx, access.Operator, edits.Target{IDs: ids})) }
	if _, err := a.Services.Downloads.OpenDerived(ctx, access.Operator, ids[0], "key"); !errors.Is(err, models.ErrNotFound) {
		t.Errorf("got %v, want the answer for a file that does not exist", err)
	}
}
