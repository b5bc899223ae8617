// Package storagetest owns the test suite that checks a driver against the
// [storage.Adapter] contract. It uses only the interfaces of package storage, and
// must not depend on any one driver.
package storagetest

import (
	"bytes"
	"context"
	"errors"
	"io"
	"maps"
	"math/rand/v2"
	"net/http"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"filedock/storage"
)

// PartSize is the part size to configure on a driver that uploads in parts, so
// that the suite exercises its multipart code.
const PartSize = 5 << 20

// Run runs the suite. newAdapter returns an empty location for each test.
func Run(t *testing.T, newAdapter func(*testing.T) storage.Adapter) {
	for name, test := range map[string]func(*testing.T, storage.Adapter){
		"round trip":           testRoundTrip,
		"missing keys":         testMissing,
		"never overwrites":     testNoOverwrite,
		"hidden until whole":   testHiddenUntilWhole,
		"failed body":          testFailedBody,
		"cancelled put":        testCancelledPut,
		"delete":               testDelete,
		"invalid keys":         testInvalidKeys,
		"ranges":               testRanges,
		"copy, where offered":  testCopy,
		"links, where offered": testPresign,
		"list, where offered":  testList,
	} {
		t.Run(name, func(t *testing.T) { test(t, newAdapter(t)) })
	}
}

func testRoundTrip(t *testing.T, adapter storage.Adapter) {
	for key, size := range map[string]int{"empty": 0, "a b+c%.txt": 1, "概念/naïve/x.bin": 3000, "one part": PartSize, "large": 2*PartSize + 7} {
		want := randomBytes(size)
		expectError(t, put(t.Context(), adapter, key, iotest.HalfReader(bytes.NewReader(want))), nil)
		expectObject(t, adapter, key, string(want))
	}
}

func randomBytes(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

func testRanges(t *testing.T, adapter storage.Adapter) {
	want := randomBytes(1 << 20)
	object := storeAndOpen(t, adapter, "key", string(want))
	for _, span := range [][2]int{{900_000, 10}, {0, 1}, {131_000, 200}, {5, 500_000}, {len(want) - 3, 3}} {
		start, got := int64(span[0]), make([]byte, span[1])
		if _, err := object.ReadAt(got, start); err != nil || !bytes.Equal(got, want[start:][:len(got)]) {
			t.Errorf("ReadAt %v gave other bytes (error: %v)", span, err)
		}
		_, err := object.Seek(start, io.SeekStart)
		if remote, ok := object.(storage.RemoteObject); ok {
			remote.WillRead(int64(len(got) / 2))
		}
		clear(got)
		if _, readErr := io.ReadFull(object, got); errors.Join(err, readErr) != nil || !bytes.Equal(got, want[start:][:len(got)]) {
			t.Errorf("reading %v after a seek gave other bytes (errors: %v, %v)", span, err, readErr)
		}
	}
}

func testPresign(t *testing.T, adapter storage.Adapter) {
	remote, ok := storeAndOpen(t, adapter, "a b+c/é.txt", "bytes").(storage.RemoteObject)
	if !ok {
		return
	}
	link := storage.Link{Lifetime: time.Minute, ContentType: "text/x-test", ContentDisposition: `attachment; filename="a+b c.txt"`}
	target, err := remote.Presign(t.Context(), link)
	request, requestErr := http.NewRequestWithContext(t.Context(), http.MethodGet, target, nil)
	if err := errors.Join(err, requestErr); err != nil {
		t.Fatal(err)
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(response.Body)
	if string(body) != "bytes" || response.Header.Get("Content-Type") != link.ContentType || response.Header.Get("Content-Disposition") != link.ContentDisposition {
		t.Errorf("the link answered %q with %v", body, response.Header)
	}
}

func testMissing(t *testing.T, adapter storage.Adapter) {
	store(t, adapter, "folder/file", "x")
	for _, key := range []string{"nothing", "no/thing", "folder", "folder/file/below"} {
		expectMissing(t, adapter, key)
		expectError(t, adapter.Delete(t.Context(), key), nil)
	}
	expectObject(t, adapter, "folder/file", "x")
}

func testNoOverwrite(t *testing.T, adapter storage.Adapter) {
	store(t, adapter, "key", "first")
	expectError(t, put(t.Context(), adapter, "key", strings.NewReader("second")), storage.ErrExists)
	expectError(t, put(t.Context(), adapter, "key", bytes.NewReader(make([]byte, PartSize+1))), storage.ErrExists)
	expectObject(t, adapter, "key", "first")
}

func testHiddenUntilWhole(t *testing.T, adapter storage.Adapter) {
	body := interruptedBody(func() error {
		expectMissing(t, adapter, "key")
		return io.EOF
	})
	expectError(t, put(t.Context(), adapter, "key", body), nil)
}

func testFailedBody(t *testing.T, adapter storage.Adapter) {
	body := interruptedBody(func() error { return io.ErrUnexpectedEOF })
	expectError(t, put(t.Context(), adapter, "key", body), io.ErrUnexpectedEOF)
	expectMissing(t, adapter, "key")
	store(t, adapter, "key", "again")
}

func testCancelledPut(t *testing.T, adapter storage.Adapter) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	body := interruptedBody(func() error { cancel(); return nil })
	expectError(t, put(ctx, adapter, "key", body), context.Canceled)
	expectMissing(t, adapter, "key")
}

func testDelete(t *testing.T, adapter storage.Adapter) {
	for _, key := range []string{"a", "b/c", "kept"} {
		store(t, adapter, key, key)
	}
	expectError(t, adapter.Delete(t.Context(), "a", "absent", "b/c"), nil)
	expectMissing(t, adapter, "a")
	expectMissing(t, adapter, "b/c")
	expectObject(t, adapter, "kept", "kept")
}

func testInvalidKeys(t *testing.T, adapter storage.Adapter) {
	keys := []string{"", "/abs", "../up", "a/../b", "a//b", "./a", "a/", `a\b`, "a\x00", "\xff",
		storage.ReservedPrefix + "x", strings.Repeat("k", 256)}
	for _, key := range keys {
		_, err := adapter.Open(t.Context(), key)
		expectError(t, err, storage.ErrInvalidKey)
		expectError(t, put(t.Context(), adapter, key, strings.NewReader("x")), storage.ErrInvalidKey)
		expectError(t, adapter.Delete(t.Context(), key), storage.ErrInvalidKey)
	}
}

func testCopy(t *testing.T, adapter storage.Adapter) {
	copier, ok := adapter.(storage.Copier)
	if !ok {
		return
	}
	store(t, adapter, "from", "bytes")
	store(t, adapter, "taken", "other")
	expectError(t, copier.Copy(t.Context(), "absent", "to"), storage.ErrNotFound)
	expectError(t, copier.Copy(t.Context(), "from", "taken"), storage.ErrExists)
	expectError(t, copier.Copy(t.Context(), "from", "deep/to"), nil)
	expectError(t, adapter.Delete(t.Context(), "from"), nil)
	expectObject(t, adapter, "deep/to", "bytes")
	expectObject(t, adapter, "taken", "other")
}

type readerFunc func() error

func (f readerFunc) Read([]byte) (int, error) { return 0, f() }

// interruptedBody returns a body that yields PartSize+1 bytes. Each read after
// that returns no bytes and the result of next.
func interruptedBody(next func() error) io.Reader {
	return io.MultiReader(bytes.NewReader(make([]byte, PartSize+1)), readerFunc(next))
}

func put(ctx context.Context, adapter storage.Adapter, key string, body io.Reader) error {
	return adapter.Put(ctx, key, body, storage.PutOptions{ContentType: "application/octet-stream"})
}

func store(t *testing.T, adapter storage.Adapter, key, contents string) {
	t.Helper()
	expectError(t, put(t.Context(), adapter, key, strings.NewReader(contents)), nil)
}

func storeAndOpen(t *testing.T, adapter storage.Adapter, key, contents string) storage.Object {
	t.Helper()
	store(t, adapter, key, contents)
	object, err := adapter.Open(t.Context(), key)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { expectError(t, object.Close(), nil) })
	return object
}

func expectError(t *testing.T, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Errorf("got error %v, want %v", got, want)
	}
}

func expectMissing(t *testing.T, adapter storage.Adapter, key string) {
	t.Helper()
	_, err := adapter.Open(t.Context(), key)
	expectError(t, err, storage.ErrNotFound)
}

func expectObject(t *testing.T, adapter storage.Adapter, key, want string) {
	t.Helper()
	object, err := adapter.Open(t.Context(), key)
	if err != nil {
		t.Fatalf("open %q: %v", key, err)
	}
	defer object.Close()
	if object.Size() != int64(len(want)) {
		t.Errorf("%q has size %d, want %d", key, object.Size(), len(want))
	}
	// iotest.TestReader also checks Seek and ReadAt, but it reads a few bytes at a
	// time, so it is used only on small objects.
	if len(want) < 4096 {
		expectError(t, iotest.TestReader(object, []byte(want)), nil)
	} else if got, err := io.ReadAll(object); err != nil || string(got) != want {
		t.Errorf("%q came back changed (error: %v)", key, err)
	}
}

func testList(t *testing.T, adapter storage.Adapter) {
	lister, ok := adapter.(storage.Lister)
	if !ok {
		return
	}
	want := map[string]int64{"empty": 0, "a b+c%&.txt": 3, "概念/deep/x.bin": 7}
	for key, size := range want {
		expectError(t, put(t.Context(), adapter, key, bytes.NewReader(randomBytes(int(size)))), nil)
	}
	got := map[string]int64{}
	expectError(t, lister.List(t.Context(), func(key string, size int64) error {
		got[key] = size
		return nil
	}), nil)
	if !maps.Equal(got, want) {
		t.Errorf("listed %v, want %v", got, want)
	}
	expectError(t, lister.List(t.Context(), func(string, int64) error { return io.ErrClosedPipe }), io.ErrClosedPipe)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	expectError(t, lister.List(cancelled, func(string, int64) error { return nil }), context.Canceled)
}
