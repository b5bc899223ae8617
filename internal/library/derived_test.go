package library

import (
	"errors"
	"strings"
	"testing"

	"filedock/internal/access"
	"filedock/models"
)

func TestDerivedFileDeletedDuringItsReadIsGone(t *testing.T) {
	ctx := t.Context()
	l, disk := newWatchedLibrary(t)
	batch := l.NewBatch(access.Operator)
	defer batch.Close(ctx)
	must(t, batch.Add(ctx, Upload{Body: strings.NewReader("contents"), Filename: "a.txt"}))
	must(t, batch.Add(ctx, Upload{Body: strings.NewReader("derived"), DerivedKey: "key"}))
	ids, err := batch.Commit(ctx)
	must(t, err)

	disk.beforeNextOpen = func() { must(t, l.DeleteFiles(ctx, access.Operator, Target{IDs: ids})) }
	if _, err := l.OpenDerived(ctx, access.Operator, ids[0], "key"); !errors.Is(err, models.ErrNotFound) {
		t.Errorf("got %v, want the answer for a file that does not exist", err)
	}
}
