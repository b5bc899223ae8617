package tests

import (
	"context"
	"image/color"
	"sync"
	"sync/atomic"
	"testing"

	"filedock/storage"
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

func (s *instance) pausingStorage() *pausingAdapter {
	location := &s.app.Auditor.Locations[0]
	adapter := &pausingAdapter{Adapter: location.Adapter}
	location.Adapter = adapter
	return adapter
}

// interrupt stops request at the first object that it opens, until meanwhile has run.
func (a *pausingAdapter) interrupt(request func() *answer, meanwhile func()) (got *answer) {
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
func (c client) uploadPlain(request string, colour color.NRGBA, fields ...part) {
	c.tb.Helper()
	picture := file("a.png", "image/png", paint(c.tb, 8, 8, func(int, int) color.NRGBA { return colour }))
	c.form(request+"?fields=thumbhash", append(fields, picture)...).expect(200)
}

func TestADownloadNeverOpensTheNextFileWithItsID(t *testing.T) {
	t.Parallel()
	asset, record := "/assets/"+id(1), "/files/"+id(1)
	byOwner := func(path string) func(client) (client, string) {
		return func(owner client) (client, string) { return owner, path }
	}
	byToken := func(path string) func(client) (client, string) {
		return func(owner client) (client, string) {
			return owner.as(""), path + "file_token=" + owner.get(record+"?fields=file_token_read").text("file_token_read")
		}
	}
	ofVersion := func(parameters string) func(client) (client, string) {
		return func(owner client) (client, string) {
			owner.uploadPlain("PATCH "+record, color.NRGBA{G: 255, A: 255})
			return owner, owner.versionPaths(id(1))[0] + "/content" + parameters
		}
	}
	for name, prepare := range map[string]func(owner client) (reader client, path string){
		"the original":           byOwner(asset),
		"a variant":              byOwner(asset + "?width=4"),
		"a thumbnail":            byOwner(record + "/content/image_thumb_200s"),
		"the original, by token": byToken(asset + "?"),
		"a variant, by token":    byToken(asset + "?width=4&"),
		"a thumbnail, by token":  byToken(record + "/content/image_thumb_200s?"),
		"a version":              ofVersion(""),
		"a variant of a version": ofVersion("?width=4"),
		"a signed link": func(owner client) (client, string) {
			return owner.as(""), owner.link(owner.get(record+"?fields=url"), "url") + "&width=4"
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := start(t, settings{"FILES_VERSIONS": "2"})
			objects, ann, bob := s.pausingStorage(), s.user("ann", "member"), s.user("bob", "member")
			ann.uploadPlain("POST /files", red, field("id", id(1)))
			reader, path := prepare(ann)
			objects.interrupt(func() *answer { return reader.get(path) }, func() {
				ann.do("DELETE "+record, nil).expect(204)
				bob.uploadPlain("POST /files", blue, field("id", id(1)))
			}).expect(403)
			bob.get(asset+"?width=4").picture().expectPixel(t, "the new file", 1, 1, blue, 0)
		})
	}
}

func TestAZipLeavesOutTheNextFileWithAnID(t *testing.T) {
	t.Parallel()
	s := start(t)
	objects, ann, bob := s.pausingStorage(), s.user("ann", "member"), s.user("bob", "member")
	for n, name := range []string{"being opened.txt", "still to come.txt", "kept.txt"} {
		ann.upload(field("id", id(n)), file(name, "text/plain", "Ann's"))
	}
	got := objects.interrupt(func() *answer {
		return ann.send("POST /assets/files", "ids="+id(0)+"&ids="+id(1)+"&ids="+id(2))
	}, func() {
		for n := range 2 {
			ann.do("DELETE /files/"+id(n), nil).expect(204)
			bob.upload(field("id", id(n)), note("Bob's"))
		}
	})
	expectEqual(t, "entries", got.unzip(), map[string]string{"kept.txt": "Ann's"})
}
