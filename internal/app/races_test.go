package app

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"
	"unsafe"
	"weak"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/database"
	"filedock/internal/library"
	"filedock/internal/library/edits"
	"filedock/internal/library/payload"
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

func TestABatchSkipsAFileThatWasEditedOutOfItsQuery(t *testing.T) {
	ctx := t.Context()
	a, _ := newWatchedApp(t)
	var ids []string
	for range 3 {
		id, err := a.Library.Ingest(ctx, access.Operator, library.Upload{Body: strings.NewReader("x"), Filename: "old.txt"})
		must(t, err)
		ids = append(ids, id)
	}
	params, err := query.FromURL("filter[title][_starts_with]=Old")
	must(t, err)
	q, err := access.Operator.Parse(query.Files, params, a.Settings.Query)
	must(t, err)
	resolver := edits.Resolver{DB: a.DB, Queries: database.NewQueries(a.DB, time.Minute), MaxItems: 10, Now: time.Now}
	batch := []edits.Edit{{Target: edits.Target{Query: q}}}
	must(t, resolver.Resolve(ctx, access.Operator, access.Delete, query.Files, batch))

	for i, title := range []string{"Old, still", "New"} {
		fields := payload.Item{Values: map[string]query.Value{"title": query.TextValue(title)}}
		_, err = a.Library.UpdateFiles(ctx, access.Operator, []edits.Edit{{Target: edits.Target{IDs: ids[i : i+1]}, Fields: fields}})
		must(t, err)
	}
	var changed []string
	transactions := 0
	must(t, resolver.Commit(ctx, batch, func() error {
		transactions++
		return a.DB.Write(ctx, func(ctx context.Context, tx *models.Tx) (err error) {
			changed, err = edits.EachItem(ctx, tx, query.Files, batch, func(string, payload.Item) error { return nil })
			return err
		})
	}))
	// The second transaction shows that the filter ran again outside the first.
	if len(changed) != 2 || slices.Contains(changed, ids[1]) || transactions != 2 {
		t.Errorf("changed %v of %v in %d transactions", changed, ids, transactions)
	}
}

func TestStagedUploadsDoNotKeepTheirHeaders(t *testing.T) {
	ctx := t.Context()
	a, _ := newWatchedApp(t)
	batch := a.Library.NewBatch(access.Operator)
	defer batch.Close(ctx)
	header := strings.Repeat("a.txt text/plain ", 1000)
	body := strings.NewReader("x")
	weakHeader, weakBody := weak.Make(unsafe.StringData(header)), weak.Make(body)
	must(t, batch.Add(ctx, library.Upload{Body: body, Filename: header[:5], ContentType: header[6:16]}))
	runtime.GC()
	if weakHeader.Value() != nil || weakBody.Value() != nil {
		t.Errorf("still in memory: the header %v, the body %v", weakHeader.Value() != nil, weakBody.Value() != nil)
	}
	runtime.KeepAlive(batch)
}
