package local

import (
	"errors"
	"os"
	"sync"
)

// syncGroup lets the callers that wait at the same time share one sync.
type syncGroup struct {
	// running is held for the time of a sync.
	running sync.Mutex
	mu      sync.Mutex
	// next has not begun, so it covers all that its callers have done.
	next func() error
}

// do returns the outcome of a sync that began after the call.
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

// syncFolder shares the syncs of the top folder, where nearly all files are.
func (d *Disk) syncFolder(root *os.Root, name string) error {
	own := func() error { return syncAndClose(root.Open(name)) }
	if name != "." {
		return own()
	}
	return d.topSyncs.do(own)
}

func syncAndClose(file *os.File, openErr error) error {
	if openErr != nil {
		return openErr
	}
	return errors.Join(file.Sync(), file.Close())
}
