// Package idle hands memory back to the system while the process has nothing to
// do. It knows nothing of requests: a process that allocates next to nothing is idle.
package idle

import (
	"context"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

const (
	// The first release comes soon, to drop what only the start needed. Later ones are
	// rare, because the request after each takes a little longer.
	firstPeriod = time.Second
	laterPeriod = time.Minute
	// quietBytes is more than the background work allocates in a period.
	quietBytes = 256 << 10
)

// ReleaseMemory runs until ctx ends.
func ReleaseMemory(ctx context.Context) {
	for period := firstPeriod; ; {
		before := allocatedBytes()
		select {
		case <-time.After(period):
		case <-ctx.Done():
			return
		}
		if allocatedBytes()-before < quietBytes {
			release()
			period = laterPeriod
		}
	}
}

func release() {
	program := programMappings()
	debug.FreeOSMemory()
	unmap(program)
}

func allocatedBytes() uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}
