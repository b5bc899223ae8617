package workers

import (
	"os"
	"sync"
	"time"

	"filedock/internal/imaging"
)

const (
	// masterLifetime is how long a master stays after its last use.
	masterLifetime = 10 * time.Minute
	// maxMasters bounds the descriptors that masters hold open.
	maxMasters = 500
)

// masters is the cache of decoded pictures. Each is a temporary file without a name,
// so it costs the server no memory, and goes with the process however that ends.
// Only workers read or write their contents.
type masters struct {
	limit    int64
	lifetime time.Duration

	mu      sync.Mutex
	entries map[string]*masterEntry // by File.ID
	// bytes and files include the masters that are being written.
	bytes int64
	files int
}

// masterEntry exists while a picture has a master, or a task that might make one.
type masterEntry struct {
	id, identity string
	tasks        int
	kept         *masterFile
	lastUse      time.Time
	expiry       *time.Timer
	// maker is the latest task that is expected to make a master.
	maker *masterUse
	// hasDisappointed is set once such a task has made none.
	hasDisappointed bool
	// changed is closed, and replaced, whenever kept or maker changes.
	changed chan struct{}
}

type masterFile struct {
	imaging.Master
	// file is open for reading only, so that the workers that get it cannot change it.
	file *os.File
}

func newMasters(limit int64) *masters {
	return &masters{limit: limit, lifetime: masterLifetime, entries: map[string]*masterEntry{}}
}

func (m *masters) size() int64 {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.bytes
}

// forget drops a file's master, and keeps the tasks under way from leaving another.
func (m *masters) forget(id string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if e := m.entries[id]; e != nil {
		m.remove(e)
	}
}

func (m *masters) forgetAll() {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, e := range m.entries {
		m.remove(e)
	}
}

// The methods below need the lock to be held.

// entryOf returns the file's entry, in place of any for its earlier contents.
func (m *masters) entryOf(file File) *masterEntry {
	e := m.entries[file.ID]
	if e != nil && e.identity == file.Identity {
		return e
	} else if e != nil {
		m.remove(e)
	}
	e = &masterEntry{id: file.ID, identity: file.Identity, changed: make(chan struct{})}
	m.entries[file.ID] = e
	return e
}

func (m *masters) has(e *masterEntry) bool { return m.entries[e.id] == e }

func (m *masters) remove(e *masterEntry) {
	delete(m.entries, e.id)
	m.dropKept(e)
}

func (e *masterEntry) announce() {
	close(e.changed)
	e.changed = make(chan struct{})
}

func (m *masters) keep(e *masterEntry, made *masterFile) {
	m.dropKept(e)
	e.kept, e.lastUse, e.hasDisappointed = made, time.Now(), false
	e.expiry = time.AfterFunc(m.lifetime, func() {
		m.mu.Lock()
		defer m.mu.Unlock()
		if e.kept == made {
			m.dropKept(e)
		}
	})
}

func (m *masters) dropKept(e *masterEntry) {
	if e.kept != nil {
		e.expiry.Stop()
		m.release(e.kept)
		e.kept = nil
	}
	m.removeIfUnused(e)
}

func (m *masters) removeIfUnused(e *masterEntry) {
	if e.tasks == 0 && e.kept == nil && m.has(e) {
		delete(m.entries, e.id)
	}
}

// allot makes room for one more master, by dropping the least recently used. It scans
// the entries, which are few: an LRU cache would also evict those that tasks are using.
func (m *masters) allot(bytes int64) bool {
	for m.bytes+bytes > m.limit || m.files >= maxMasters {
		var oldest *masterEntry
		for _, e := range m.entries {
			if e.kept != nil && (oldest == nil || e.lastUse.Before(oldest.lastUse)) {
				oldest = e
			}
		}
		if oldest == nil || bytes > m.limit {
			return false
		}
		m.dropKept(oldest)
	}
	m.bytes, m.files = m.bytes+bytes, m.files+1
	return true
}

func (m *masters) release(master *masterFile) {
	m.bytes, m.files = m.bytes-master.Bytes(), m.files-1
	// Freeing a large file takes milliseconds, which is too long to hold the lock.
	go master.file.Close()
}
