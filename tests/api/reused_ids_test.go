package api

import (
	"context"
	"image/color"
	"sync"
	"sync/atomic"
	"testing"

	"filedock/storage"
	"filedock/tests/internal/harness"
)

// pausingAdapter lets a test act between a request's access check and its opening
// of an object.
type pausingAdapter struct {
	storage.Adapter
	next atomic.Pointer[pause]
}

type pause struct{ reached, resume chan struct{} }

func (a *pausingAdapter) Open(ctx context.Context, key string) (storage.Object, error) {
	if p := a.next.Swap(nil); p != nil {
		close(p.reached)
		<-p.resume
	}
	return a.Adapter.Open(ctx, key)
}

func pausingStorage(s *harness.Instance) *pausingAdapter {
	location := &s.App.Auditor.Locations[0]
	adapter := &pausingAdapter{Adapter: location.Adapter}
	location.Adapter = adapter
	return adapter
}

// interrupt stops request at the first object that it opens, until meanwhile has run.
func (a *pausingAdapter) interrupt(request func() *harness.Answer, meanwhile func()) (got *harness.Answer) {
	p := &pause{make(chan struct{}), make(chan struct{})}
	a.next.Store(p)
	var running sync.WaitGroup
	running.Go(func() { got = request() })
	defer running.Wait()
	defer close(p.resume)
	<-p.reached
	meanwhile()
	return got
}

// uploadPlain stores a picture of one colour, and waits for its placeholder so that
// nothing opens it in the background.
func uploadPlain(c harness.Client, request string, colour color.NRGBA, fields ...harness.Part) {
	c.TB.Helper()
	picture := harness.File("a.png", "image/png", harness.Paint(c.TB, 8, 8, func(int, int) color.NRGBA { return colour }))
	c.Form(request+"?fields=thumbhash", append(fields, picture)...).Expect(200)
}

func TestADownloadNeverOpensTheNextFileWithItsID(t *testing.T) {
	t.Parallel()
	asset, record := "/assets/"+harness.ID(1), "/files/"+harness.ID(1)
	byOwner := func(path string) func(harness.Client) (harness.Client, string) {
		return func(owner harness.Client) (harness.Client, string) { return owner, path }
	}
	byToken := func(path string) func(harness.Client) (harness.Client, string) {
		return func(owner harness.Client) (harness.Client, string) {
			return owner.As(""), path + "file_token=" + owner.Get(record+"?fields=file_token_read").Text("file_token_read")
		}
	}
	ofVersion := func(parameters string) func(harness.Client) (harness.Client, string) {
		return func(owner harness.Client) (harness.Client, string) {
			uploadPlain(owner, "PATCH "+record, color.NRGBA{G: 255, A: 255})
			return owner, owner.VersionPaths(harness.ID(1))[0] + "/content" + parameters
		}
	}
	for name, prepare := range map[string]func(owner harness.Client) (reader harness.Client, path string){
		"the original":           byOwner(asset),
		"a variant":              byOwner(asset + "?width=4"),
		"a thumbnail":            byOwner(record + "/content/image_thumb_200s"),
		"the original, by token": byToken(asset + "?"),
		"a variant, by token":    byToken(asset + "?width=4&"),
		"a thumbnail, by token":  byToken(record + "/content/image_thumb_200s?"),
		"a version":              ofVersion(""),
		"a variant of a version": ofVersion("?width=4"),
		"a signed link": func(owner harness.Client) (harness.Client, string) {
			return owner.As(""), owner.Link(owner.Get(record+"?fields=url"), "url") + "&width=4"
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := harness.Start(t, harness.Settings{"FILES_VERSIONS": "2"})
			objects, ann, bob := pausingStorage(s), s.User("ann", "member"), s.User("bob", "member")
			uploadPlain(ann, "POST /files", harness.Red, harness.Field("id", harness.ID(1)))
			reader, path := prepare(ann)
			objects.interrupt(func() *harness.Answer { return reader.Get(path) }, func() {
				ann.Do("DELETE "+record, nil).Expect(204)
				uploadPlain(bob, "POST /files", harness.Blue, harness.Field("id", harness.ID(1)))
			}).Expect(403)
			bob.Get(asset+"?width=4").Picture().ExpectPixel(t, "the new file", 1, 1, harness.Blue, 0)
		})
	}
}

func TestAZipLeavesOutTheNextFileWithAnID(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	objects, ann, bob := pausingStorage(s), s.User("ann", "member"), s.User("bob", "member")
	for n, name := range []string{"being opened.txt", "still to come.txt", "kept.txt"} {
		ann.Upload(harness.Field("id", harness.ID(n)), harness.File(name, "text/plain", "Ann's"))
	}
	got := objects.interrupt(func() *harness.Answer {
		return ann.Send("POST /assets/files", "ids="+harness.ID(0)+"&ids="+harness.ID(1)+"&ids="+harness.ID(2))
	}, func() {
		for n := range 2 {
			ann.Do("DELETE /files/"+harness.ID(n), nil).Expect(204)
			bob.Upload(harness.Field("id", harness.ID(n)), harness.Note("Bob's"))
		}
	})
	harness.ExpectEqual(t, "entries", got.Unzip(), map[string]string{"kept.txt": "Ann's"})
}
