// Package idle hands memory back to the system while the process has nothing to
// do. Left alone, the runtime keeps what the last busy spell needed, such as the 19 MB
// of each password check. A process that allocates next to nothing counts as idle.
package idle

import (
	"context"
	"runtime/debug"
	"runtime/metrics"
	"time"

	"filedock/internal/tools/poll"
)

const (
	// Releases are rare, because the request after each takes a little longer.
	period = time.Minute
	// quietBytes is more than the background work allocates in a period.
	quietBytes = 256 << 10
)

// ReleaseMemory runs until ctx ends.
func ReleaseMemory(ctx context.Context) {
	var before uint64
	poll.Run(ctx, period, nil, func() bool {
		if before > 0 && allocatedBytes()-before < quietBytes {
			debug.FreeOSMemory()
		}
		before = allocatedBytes()
		return false
	})
}

func allocatedBytes() uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}
