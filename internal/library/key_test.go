package library

import (
	"errors"
	"strings"
	"testing"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/payload"
	"filedock/models"
	"filedock/query"
)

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
				disk.afterNextOpen = func() { other.end(ctx) }
			}
			if err := l.newCustody().reserveNamed(ctx, ref, ""); !errors.Is(err, c.want) {
				t.Errorf("got %v, want %v", err, c.want)
			}
		})
	}
}

func TestAnObjectThatOtherWorkRemovesIsNotRegistered(t *testing.T) {
	ctx, ref := t.Context(), models.ObjectRef{Storage: "local", Key: "named.txt"}
	l, disk := newWatchedLibrary(t)
	fields, err := payload.FromJSON(query.Files, []byte(`{"type":"text/plain","filename_disk":"named.txt"}`))
	must(t, err)

	other := l.newCustody()
	disk.beforeNextOpen = func() { must(t, other.putFresh(ctx, ref, strings.NewReader("theirs"), "")) }
	disk.afterNextOpen = func() { other.end(ctx) }
	if _, err := l.CreateRecord(ctx, access.Operator, fields); !errors.Is(err, apierror.Conflict) {
		t.Errorf("got %v, want a conflict", err)
	}
}
