// Package workers runs every decoder and encoder of pictures in child processes of
// the server's own binary, within limits on memory, time and concurrency. A worker
// gets one file and a task, and never the database, storage or a secret.
//
// The files named child*.go run in the worker, protocol.go runs on both sides, and
// the rest runs in the server.
package workers

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"

	"filedock/internal/apierror"
	"filedock/internal/config"
	"filedock/internal/imaging"
	"filedock/storage"
)

// ErrGaveUp is wrapped by the error of a task that crashed its worker, or ran out of
// time or memory. The same task would probably do so again.
var ErrGaveUp = errors.New("the worker gave up on the file")

// File is a stored file to work on.
type File struct {
	// Identity is the same for two files only if their bytes are.
	Identity string
	// ID names the file in [Pool.Forget]. Without one, no master of it is kept.
	ID   string
	Kind imaging.Kind
	// Open is called only once a worker is free.
	Open func(context.Context) (storage.Object, error)
}

// Stats describes a Pool at one moment.
type Stats struct {
	// Running counts the tasks that have a worker, and Waiting those in the queue.
	Running, Waiting int64
	// The others count workers since the Pool was made.
	Started, Crashed, TimedOut, KilledForMemory int64
	// MasterBytes is the size of the masters, and FromMasters counts the tasks that used one.
	MasterBytes, FromMasters int64
}

// Pool is safe for concurrent use.
type Pool struct {
	settings config.Transforms
	log      *slog.Logger
	// slots holds one value for each running task.
	slots    chan struct{}
	memory   *budget
	failures *failures
	masters  *masters

	idleLifetime time.Duration
	sweepOnce    sync.Once
	warnOnce     sync.Once

	capabilities       atomic.Pointer[imaging.Capabilities]
	capabilitiesFlight singleflight.Group

	waiting, started, crashed, timedOut, killedForMemory, fromMasters atomic.Int64

	mu sync.Mutex
	// all holds every worker that has not ended. idle is in the order of last use.
	all      map[*worker]struct{}
	idle     []*worker
	isClosed bool
}

// New returns a Pool. It starts no process yet.
func New(settings config.Transforms, log *slog.Logger) *Pool {
	if settings.MaxMemory == 0 {
		settings.MaxMemory = defaultMaxMemory()
	}
	return &Pool{
		settings: settings, log: log,
		slots:  make(chan struct{}, cmp.Or(settings.MaxConcurrent, runtime.GOMAXPROCS(0))),
		memory: newBudget(int64(settings.MaxMemory)), failures: newFailures(time.Now), masters: newMasters(int64(settings.MasterCacheSize)),
		idleLifetime: idleLifetime, all: map[*worker]struct{}{},
	}
}

// Stats returns the current counters.
func (p *Pool) Stats() Stats {
	return Stats{
		Running: int64(len(p.slots)), Waiting: p.waiting.Load(),
		Started: p.started.Load(), Crashed: p.crashed.Load(), TimedOut: p.timedOut.Load(), KilledForMemory: p.killedForMemory.Load(),
		MasterBytes: p.masters.size(), FromMasters: p.fromMasters.Load(),
	}
}

// Render applies a recipe to a file.
func (p *Pool) Render(ctx context.Context, file File, recipe *imaging.Recipe) (imaging.Picture, error) {
	packed, err := recipe.Pack()
	if err != nil {
		return imaging.Picture{}, err
	}
	t := task{Operation: renderOperation, Kind: file.Kind, Recipe: packed, master: p.masters.use(file, recipe)}
	if t.master != nil {
		defer t.master.end()
		if err := p.awaitMaster(ctx, t.master); err != nil {
			return imaging.Picture{}, err
		}
	}
	result, err := p.run(ctx, file, t)
	return imaging.Picture{Data: result.data, Format: result.Format}, err
}

// ThumbHash returns the placeholder of a file's preview, in base64. It uses a master
// but leaves none, or a large upload would push out the pictures that are being viewed.
func (p *Pool) ThumbHash(ctx context.Context, file File) (string, error) {
	t := task{Operation: thumbHashOperation, Kind: file.Kind, master: p.masters.use(file, imaging.ThumbHashRecipe())}
	if t.master != nil {
		defer t.master.end()
	}
	result, err := p.run(ctx, file, t)
	return result.ThumbHash, err
}

// Probe returns what outside tools say about a file.
func (p *Pool) Probe(ctx context.Context, file File) (imaging.Facts, error) {
	result, err := p.run(ctx, file, task{Operation: probeOperation, Kind: file.Kind})
	return result.Facts, err
}

func (p *Pool) run(ctx context.Context, file File, t task) (reply, error) {
	if err := p.failures.recall(file.Identity, t); err != nil {
		return reply{}, err
	}
	if err := p.takeSlot(ctx); err != nil {
		return reply{}, err
	}
	defer func() { <-p.slots }()
	// The same task may have failed while this one was in the queue.
	if err := p.failures.recall(file.Identity, t); err != nil {
		return reply{}, err
	}
	result, err := p.openAndPerform(ctx, file, t)
	if blamed, ok := errors.AsType[*fileFailure](err); ok {
		p.failures.remember(file.Identity, t, blamed)
	}
	return result, err
}

// openAndPerform runs a task on the file's master if that serves, or else on the file.
func (p *Pool) openAndPerform(ctx context.Context, file File, t task) (reply, error) {
	if t.master != nil {
		if master := t.master.open(); master != nil {
			if result, err := p.performOnMaster(ctx, file, t, master); !errors.Is(err, errMasterFailed) {
				return result, err
			}
		}
		t.WantsMaster, t.WantsLargerMaster = t.Operation == renderOperation, t.master.wantsLarger
	}
	source, err := openSource(ctx, file, t, p.settings.Timeout)
	if err != nil {
		return reply{}, err
	}
	defer source.close()
	return p.perform(ctx, t, source)
}

func (p *Pool) takeSlot(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	select {
	case p.slots <- struct{}{}:
		return nil
	default:
	}
	defer p.waiting.Add(-1)
	if p.waiting.Add(1) > int64(p.settings.MaxQueue) {
		return apierror.Unavailable.New("%d transformations are waiting already (ASSETS_TRANSFORM_MAX_QUEUE). Try again shortly.", p.settings.MaxQueue)
	}
	select {
	case p.slots <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
