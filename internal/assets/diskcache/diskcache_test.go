package diskcache

import (
	"bytes"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"filedock/internal/assets"
	"filedock/storage"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t testing.TB, root string, blocks int64) *Cache {
	t.Helper()
	c, err := Open(root, blocks*blockSize, slog.New(slog.DiscardHandler))
	must(t, err)
	return c
}

func variantOf(name, data string) assets.Variant {
	return assets.Variant{Name: name, Type: "image/webp", SHA256: assets.Checksum([]byte(data))}
}

// save returns the path of the new file, if it was kept.
func save(t testing.TB, c *Cache, id, name, data string) string {
	t.Helper()
	must(t, c.Save(t.Context(), assets.Source{ID: id}, variantOf(name, data), []byte(data)))
	if e := c.use(keyOf(id, name)); e != nil {
		return e.path
	}
	return ""
}

const miss = "(miss)"

func read(t *testing.T, c *Cache, id, name string) string {
	t.Helper()
	variant, object, err := c.Open(t.Context(), assets.Source{ID: id}, name)
	if err != nil {
		t.Error(err)
	}
	if object == nil {
		return miss
	}
	defer object.Close()
	data, err := io.ReadAll(object)
	if _, isLocal := object.(storage.LocalObject); err != nil || !isLocal || object.Size() != int64(len(data)) || variant != variantOf(name, string(data)) {
		t.Errorf("%+v (%T of %d bytes) does not describe %q: %v", variant, object, object.Size(), data, err)
	}
	return string(data)
}

func expect(t *testing.T, c *Cache, want map[string]string) {
	t.Helper()
	for name, data := range want {
		if got := read(t, c, "id", name); got != data {
			t.Errorf("%s is %q, want %q", name, got, data)
		}
	}
}

// expectFiles checks the number of files, and that they and their folders are private.
func expectFiles(t *testing.T, root string, want int) {
	t.Helper()
	count := 0
	must(t, filepath.Walk(root, func(path string, info fs.FileInfo, err error) error {
		must(t, err)
		if path != root && info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s has the mode %v", path, info.Mode())
		}
		if !info.IsDir() {
			count++
		}
		return nil
	}))
	if count != want {
		t.Errorf("there are %d files, want %d", count, want)
	}
}

func TestLeastRecentlyUsedGoesFirst(t *testing.T) {
	c := open(t, t.TempDir(), 3)
	for _, name := range []string{"a", "b", "c"} {
		save(t, c, "id", name, name)
	}
	read(t, c, "id", "a")
	save(t, c, "id", "d", "")
	save(t, c, "id", "c", "new")
	save(t, c, "id", "huge", strings.Repeat("x", 3*blockSize+1))
	expect(t, c, map[string]string{"a": "a", "b": miss, "c": "new", "d": "", "huge": miss})
	expectFiles(t, c.root, 3)
	if c.Size() != 3*blockSize {
		t.Errorf("the size is %d", c.Size())
	}
}

func TestRestartKeepsTheNewestThatFit(t *testing.T) {
	c := open(t, t.TempDir(), 10)
	for age, name := range []string{"new", "middle", "old"} {
		saved := time.Now().Add(-time.Duration(age) * time.Hour)
		must(t, os.Chtimes(save(t, c, "id", name, name), saved, saved))
	}
	unfinished := save(t, c, "id", "unfinished", "x")
	must(t, os.Rename(unfinished, unfinished+tempSuffix))
	c = open(t, c.root, 2)
	expectFiles(t, c.root, 2)
	expect(t, c, map[string]string{"new": "new", "middle": "middle", "old": miss, "unfinished": miss})
}

func TestDamagedFilesAreNotServed(t *testing.T) {
	c := open(t, t.TempDir(), 10)
	must(t, os.WriteFile(save(t, c, "id", "zeroed", "data"), make([]byte, 4), 0o600))
	c = open(t, c.root, 10)
	must(t, os.Truncate(save(t, c, "id", "short", "data"), 2))
	expect(t, c, map[string]string{"zeroed": miss, "short": miss})
	expectFiles(t, c.root, 0)
	if c.Size() != 0 {
		t.Errorf("the size is %d", c.Size())
	}
}

func TestRootCanBeDeleted(t *testing.T) {
	parent := t.TempDir()
	c := open(t, filepath.Join(parent, "data", "cache"), 10)
	save(t, c, "id", "a", "first")
	must(t, os.RemoveAll(filepath.Join(parent, "data")))
	expect(t, c, map[string]string{"a": miss})
	save(t, c, "id", "a", "second")
	expect(t, c, map[string]string{"a": "second"})
	expectFiles(t, parent, 1)
}

func TestOtherFilesAreLeftAlone(t *testing.T) {
	c := open(t, t.TempDir(), 10)
	own := save(t, c, "id", "a", "a")
	shard := filepath.Dir(own)
	others := []string{filepath.Join(c.root, "photo.tmp"), filepath.Join(shard, "photo.tmp"), filepath.Join(shard, "photo.variant"), own + ".bak"}
	for _, path := range others {
		must(t, os.WriteFile(path, []byte("mine"), 0o600))
	}
	expect(t, open(t, c.root, 0), map[string]string{"a": miss})
	expectFiles(t, c.root, len(others))
}

func TestNamesAreNotPaths(t *testing.T) {
	parent := t.TempDir()
	c := open(t, filepath.Join(parent, "cache"), 10)
	pairs := [][2]string{{"..", "../x"}, {"a", "bc"}, {"ab", "c"}, {"AB", "c"}, {"", ""}, {"\x00/", strings.Repeat("é", 500)}}
	for i, pair := range pairs {
		save(t, c, pair[0], pair[1], strconv.Itoa(i))
	}
	for i, pair := range pairs {
		if got := read(t, c, pair[0], pair[1]); got != strconv.Itoa(i) {
			t.Errorf("%q is %q", pair, got)
		}
	}
	if c.Save(t.Context(), assets.Source{}, assets.Variant{SHA256: "/../../../x"}, nil) == nil {
		t.Error("a path was taken as a checksum")
	}
	expectFiles(t, c.root, len(pairs))
	expectFiles(t, parent, len(pairs))
}

func TestUnwritableRootNamesTheSetting(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(file, nil, 0o600))
	if _, err := Open(file, blockSize, slog.Default()); err == nil || !strings.Contains(err.Error(), "DISK_CACHE_ROOT") {
		t.Errorf("got %v", err)
	}
}

func TestConcurrentUseKeepsTheCount(t *testing.T) {
	c := open(t, t.TempDir(), 3)
	var group sync.WaitGroup
	for worker := range 8 {
		group.Go(func() {
			for i := range 50 {
				name, data := strconv.Itoa(i%5), strconv.Itoa(worker)
				if err := c.Save(t.Context(), assets.Source{ID: "id"}, variantOf(name, data), []byte(data)); err != nil {
					t.Error(err)
				}
				read(t, c, "id", name)
			}
		})
	}
	group.Wait()
	expectFiles(t, c.root, 3)
	if c.Size() != 3*blockSize {
		t.Errorf("the size is %d", c.Size())
	}
}

func BenchmarkHit(b *testing.B) {
	c := open(b, b.TempDir(), 100)
	save(b, c, "id", "a", string(bytes.Repeat([]byte("x"), 20_000)))
	for b.Loop() {
		_, object, err := c.Open(b.Context(), assets.Source{ID: "id"}, "a")
		must(b, err)
		must(b, object.Close())
	}
}
