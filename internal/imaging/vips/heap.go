package vips

/*
#include <stdlib.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

static void tune_heap(void) {
#ifdef __GLIBC__
	// Each arena keeps its own freed memory, and libvips runs on many threads.
	mallopt(M_ARENA_MAX, 2);
	// A fixed threshold returns every large buffer to the system when it is freed.
	mallopt(M_MMAP_THRESHOLD, 1 << 20);
	mallopt(M_TRIM_THRESHOLD, 8 << 20);
#endif
}

static void trim_heap(void) {
#ifdef __GLIBC__
	malloc_trim(0);
#endif
}
*/
import "C"

import (
	"sync/atomic"
	"time"
)

// trimDelay postpones the trim, so that renders in a burst can reuse freed pages.
const trimDelay = time.Second

var isTrimDue atomic.Bool

func tuneHeap() { C.tune_heap() }

// trimHeapSoon schedules the return of free pages to the system. By itself glibc
// returns only the pages at the end of an arena, so the gaps that renders leave
// would add up.
func trimHeapSoon() {
	if isTrimDue.CompareAndSwap(false, true) {
		time.AfterFunc(trimDelay, func() {
			isTrimDue.Store(false)
			C.trim_heap()
		})
	}
}
