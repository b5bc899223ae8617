package local

import (
	"errors"
	"os"
	"sync"
)

// syncGroup lets the callers that wait at the same time share one sync.
type syncGroup struct {
	// running is held while a sync is in progress.
	running sync.Mutex
	mu      sync.Mutex
	// next is the sync that new callers join, or nil. It has not started yet, so it
	// will cover everything that they have written.
	next func() error
}

// do waits for a sync that starts after do is called, and returns its result.
func (g *syncGroup) do(syncFolder func() error) error {
	g.mu.Lock()
	if g.next == nil {
		g.next = sync.OnceValue(func() error {
			g.running.Lock()
			defer g.running.Unlock()
			g.mu.Lock()
			g.next = nil
			g.mu.Unlock()
			return syncFolder()
		})
	}
	shared := g.next
	g.mu.Unlock()
	return shared()
}

// syncFolder fsyncs a folder. Concurrent callers share one fsync of the root
// folder, where nearly all files are.
func (d *Disk) syncFolder(root *os.Root, name string) error {
	own := func() error { return syncAndClose(root.Open(name)) }
	if name != "." {
		return own()
	}
	return d.rootSyncs.do(own)
}

func syncAndClose(file *os.File, openErr error) error {
	if openErr != nil {
		return openErr
	}
	return errors.Join(file.Sync(), file.Close())
}
