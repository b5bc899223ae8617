package preview

import (
	"context"
	"io"
	"runtime"
	"runtime/debug"
	"sync"
	"time"

	"github.com/klippa-app/go-pdfium"
	"github.com/klippa-app/go-pdfium/webassembly"
	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"
	"github.com/tetratelabs/wazero/experimental"

	"filedock/internal/imaging"
)

const (
	// What loading PDFium's WebAssembly takes, by the way in which it is run.
	interpreterMemory = 224 << 20
	compilerMemory    = 400 << 20
	compiledMemory    = 64 << 20
)

// pdfRunner runs PDFium. Compiling it takes several seconds, which is longer than
// interpreting it for an ordinary page. So a worker interprets it at first, and
// compiles it once the pages have taken long enough.
type pdfRunner struct {
	mutex sync.Mutex
	// patience is the time left for the interpreter.
	patience time.Duration
	// code is nil until PDFium has been compiled.
	code wazero.CompilationCache
}

var sharedRunner = &pdfRunner{patience: 3 * time.Second}

// run calls use with a new instance of PDFium, so that no document sees another.
// It may interrupt use, and call it a second time.
func (r *pdfRunner) run(ctx context.Context, reserve imaging.Reserve, use func(pdfium.Pdfium) error) error {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.code != nil {
		return runPDFium(ctx, wazero.NewRuntimeConfig().WithCompilationCache(r.code), compiledMemory, reserve, use)
	}
	interpreter := wazero.NewRuntimeConfigInterpreter().WithCloseOnContextDone(true)
	if r.patience > 0 {
		if err := reserve(ctx, interpreterMemory); err != nil {
			return err
		}
		began := time.Now()
		limited, cancel := context.WithTimeout(ctx, r.patience)
		defer cancel()
		err := runPDFium(limited, interpreter, interpreterMemory, reserve, use)
		r.patience -= time.Since(began)
		if err == nil || limited.Err() == nil || ctx.Err() != nil {
			return err
		}
	}
	if reserve(ctx, compilerMemory) != nil {
		return runPDFium(ctx, interpreter, interpreterMemory, reserve, use)
	}
	// Compiled code does not watch ctx, which would slow every loop. A worker that
	// runs out of time is killed.
	code := wazero.NewCompilationCache()
	compiling := experimental.WithCompilationWorkers(ctx, min(2, runtime.GOMAXPROCS(0)))
	return runPDFium(compiling, wazero.NewRuntimeConfig().WithCompilationCache(code), compilerMemory, reserve, func(library pdfium.Pdfium) error {
		r.code = code
		return use(library)
	})
}

func runPDFium(ctx context.Context, config wazero.RuntimeConfig, overhead int64, reserve imaging.Reserve, use func(pdfium.Pdfium) error) error {
	if err := reserve(ctx, overhead); err != nil {
		return err
	}
	// The next step reserves other memory in place of this.
	defer debug.FreeOSMemory()
	heap := &reservedHeap{reserve: func(bytes int64) error { return reserve(ctx, overhead+bytes) }}
	pool, err := webassembly.Init(webassembly.Config{
		Context:       experimental.WithMemoryAllocator(ctx, heap),
		RuntimeConfig: config.WithCoreFeatures(api.CoreFeaturesV2 | experimental.CoreFeaturesExceptionHandling),
		FSConfig:      onlyFonts(),
		MaxTotal:      1, Stdout: io.Discard, Stderr: io.Discard,
	})
	if err != nil {
		return err
	}
	defer pool.Close()
	library, err := pool.GetInstanceWithContext(ctx)
	if err == nil {
		err = use(library)
	}
	switch {
	case heap.refusal != nil:
		// PDFium leaves out a picture for which it gets no memory, and carries on.
		return heap.refusal
	case err != nil && ctx.Err() != nil:
		return ctx.Err()
	}
	return err
}

// reservedHeap is the memory of a PDFium instance. What a page needs is known only
// by drawing it, so the heap reserves memory as it grows.
type reservedHeap struct {
	data    []byte
	reserve func(bytes int64) error
	refusal error
}

func (h *reservedHeap) Allocate(_, _ uint64) experimental.LinearMemory { return h }

func (h *reservedHeap) Free() {}

func (h *reservedHeap) Reallocate(size uint64) []byte {
	if size > uint64(cap(h.data)) {
		capacity := size + size/2
		// The first allocation must succeed, and is part of the overhead.
		if h.data != nil {
			if err := h.reserve(int64(capacity) + int64(len(h.data))); err != nil {
				h.refusal = err
				return nil
			}
		}
		h.data = append(make([]byte, 0, capacity), h.data...)
	}
	h.data = h.data[:size]
	return h.data
}
