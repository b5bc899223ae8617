package harness

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

// ExpectEqual compares deeply, and lets the test go on.
func ExpectEqual[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// WriteFiles writes files by their paths under root, and makes their folders.
func WriteFiles(t testing.TB, root string, contents map[string]string) {
	t.Helper()
	for name, data := range contents {
		Must(t, os.MkdirAll(filepath.Dir(filepath.Join(root, name)), 0o750))
		Must(t, os.WriteFile(filepath.Join(root, name), []byte(data), 0o600))
	}
}

// Submatches returns the first group of each match.
func Submatches(pattern *regexp.Regexp, text string) (found []string) {
	for _, match := range pattern.FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	return found
}

// FilesUnder returns the sorted, relative paths of all the files under root.
func FilesUnder(t testing.TB, root string) []string {
	t.Helper()
	var names []string
	Must(t, filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			names = append(names, strings.TrimPrefix(path, root+"/"))
		}
		if errors.Is(err, fs.ErrNotExist) && path != root {
			return nil
		}
		return err
	}))
	slices.Sort(names)
	return names
}

// Must ends the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Eventually waits for something that happens in the background, for at most a minute.
func Eventually(t testing.TB, what string, condition func() bool) {
	t.Helper()
	for deadline := time.Now().Add(60 * time.Second); !condition(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// LockedBuffer is a buffer that one goroutine can read while another writes.
type LockedBuffer struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (b *LockedBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.Write(p)
}

func (b *LockedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.String()
}
