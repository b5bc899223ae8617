package vips

// #cgo linux LDFLAGS: -ldl
// #include "library.h"
import "C"

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"unsafe"
)

// The oldest version that has every operation and option that the engine uses.
const leastMajor, leastMinor = 8, 14

// Load loads the machine's libvips into this process, the first time it is called.
// If it fails, the error says why, and Engine must not be used.
func Load() error { return start() }

// start must be called before any other call into the library.
var start = sync.OnceValue(func() error {
	tuneHeap()
	library, err := openLibrary(libraryNames())
	if err != nil {
		return err
	}
	if reason := C.bind_library(library); reason != nil {
		return errors.New("the installed libvips cannot be used: " + C.GoString(reason))
	}
	if isOlderThan(leastMajor, leastMinor) {
		return fmt.Errorf("the installed libvips is %s, which is older than %d.%d", version(), leastMajor, leastMinor)
	}
	// Warnings about slightly damaged files would go to standard error, unstructured.
	C.discard_warnings()
	var status C.int
	withString("filedock", func(program *C.char) { status = C.dl_vips_init(program) })
	if status != 0 {
		return lastError("start")
	}
	if isOlderThan(8, 15) {
		// These versions generate code with liborc. Before 0.4.34, liborc corrupts the
		// heap when two threads free generated code at the same time. Little is lost
		// without it, since package raster scales photos.
		C.dl_vips_vector_set_enabled(0)
	}
	// Workers run side by side, so each gets one thread. Variants are cached in
	// storage, so libvips's operation cache would only waste memory.
	C.dl_vips_concurrency_set(1)
	C.dl_vips_cache_set_max(0)
	return nil
})

// libraryNames lists where libvips may be: on the loader's own search path, or in a
// package manager's folder that is not on it. 42 is the ABI version of libvips 8.
func libraryNames() []string {
	if runtime.GOOS == "darwin" {
		// Only whole paths, since macOS looks for a bare name in the working directory too.
		const name = "libvips.42.dylib"
		return []string{"/opt/homebrew/lib/" + name, "/usr/local/lib/" + name, "/opt/local/lib/" + name}
	}
	const name = "libvips.so.42"
	return []string{name, "/usr/local/lib/" + name, "/home/linuxbrew/.linuxbrew/lib/" + name}
}

// openLibrary opens the first of the names that loads.
func openLibrary(names []string) (library unsafe.Pointer, err error) {
	// The loader's message belongs to the thread, and lasts until its next call.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var firstReason string
	for _, name := range names {
		withString(name, func(name *C.char) { library = C.open_library(name) })
		if library != nil {
			return library, nil
		}
		firstReason = cmp.Or(firstReason, C.GoString(C.open_error()))
	}
	return nil, errors.New("libvips could not be loaded: " + firstReason)
}

func version() string {
	return fmt.Sprintf("%d.%d.%d", C.dl_vips_version(0), C.dl_vips_version(1), C.dl_vips_version(2))
}

func isOlderThan(major, minor C.int) bool {
	return cmp.Or(cmp.Compare(C.dl_vips_version(0), major), cmp.Compare(C.dl_vips_version(1), minor)) < 0
}

// libheifVersion is 0xMMmmpp00, or 0 if it is unknown.
func libheifVersion() uint32 { return uint32(C.libheif_version()) }
