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

	"filedock/internal/config"
	"filedock/internal/imaging"
	"filedock/internal/tools/flight"
	"filedock/storage"
)

// ErrGaveUp is wrapped by the error of a task that crashed its worker, ran out of time
// or memory, or met a faulty tool. The same task would probably do so again.
var ErrGaveUp = errors.New("the worker gave up on the file")

const (
	// sourcesAhead is how many more files a lane may have open than there are workers.
	sourcesAhead = 8
	// lanesOfSources is how many lanes can have that many. It bounds the downloads on disk.
	lanesOfSources = 3
)

// File is a stored file to work on.
type File struct {
	// Identity is the same for two files only if their bytes are.
	Identity string
	// ID names the file in [Pool.Forget]. Without one, no master of it is kept.
	ID   string
	Kind imaging.Kind
	// Open is called when the task's turn is near, which may be long after it was asked for.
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
	// A task takes a place in sources before it opens its file, and one in slots once it
	// has the file, so that a slow download holds no worker.
	sources, slots *turns
	// A video in a bucket is read while its worker runs, so it first takes a place in
	// remoteReads, which leaves one worker for everything else.
	remoteReads *turns
	memory      *budget
	failures    *failures
	masters     *masters

	idleLifetime time.Duration
	grace        time.Duration
	sweepOnce    sync.Once
	warnOnce     sync.Once

	capabilities       atomic.Pointer[imaging.Capabilities]
	capabilitiesFlight flight.Group[imaging.Capabilities]

	awaitingMaster, started, crashed, timedOut, killedForMemory, fromMasters atomic.Int64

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
	// No lane gets the last worker, so that another's task can start at once. By default
	// that worker is an extra one, and a single lane still keeps every processor busy.
	slots := cmp.Or(settings.MaxConcurrent, runtime.GOMAXPROCS(0)+1)
	sourcesPerLane := slots + sourcesAhead
	return &Pool{
		settings: settings, log: log,
		sources:     newTurns(lanesOfSources*sourcesPerLane, sourcesPerLane, settings.MaxQueue),
		slots:       newTurns(slots, max(1, slots-1), settings.MaxQueue),
		remoteReads: newTurns(max(1, slots-1), max(1, slots-1), settings.MaxQueue),
		memory:      newBudget(int64(settings.MaxMemory)), failures: newFailures(time.Now), masters: newMasters(int64(settings.MasterCacheSize)),
		idleLifetime: idleLifetime, grace: grace, all: map[*worker]struct{}{},
	}
}

// Stats returns the current counters.
func (p *Pool) Stats() Stats {
	_, awaitingSource := p.sources.count()
	_, awaitingRemoteRead := p.remoteReads.count()
	running, awaitingSlot := p.slots.count()
	return Stats{
		Running: running, Waiting: p.awaitingMaster.Load() + awaitingSource + awaitingRemoteRead + awaitingSlot,
		Started: p.started.Load(), Crashed: p.crashed.Load(), TimedOut: p.timedOut.Load(), KilledForMemory: p.killedForMemory.Load(),
		MasterBytes: p.masters.size(), FromMasters: p.fromMasters.Load(),
	}
}

// Render applies a recipe to a file. If ctx ends while a worker is at it, Render takes
// a little longer to return, and may yet succeed.
func (p *Pool) Render(ctx context.Context, file File, recipe *imaging.Recipe) (imaging.Picture, error) {
	packed, err := recipe.Pack()
	if err != nil {
		return imaging.Picture{}, err
	}
	t := task{Operation: renderOperation, Kind: file.Kind, Recipe: packed, lane: laneOf(ctx, recipe)}
	t.master = p.masters.use(file, recipe, t.lane.caller)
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
	t := task{Operation: thumbHashOperation, Kind: file.Kind, lane: laneOf(ctx, nil)}
	t.master = p.masters.use(file, imaging.ThumbHashRecipe(), t.lane.caller)
	if t.master != nil {
		defer t.master.end()
	}
	result, err := p.run(ctx, file, t)
	return result.ThumbHash, err
}

// Probe returns what outside tools say about a file.
func (p *Pool) Probe(ctx context.Context, file File) (imaging.Facts, error) {
	result, err := p.run(ctx, file, task{Operation: probeOperation, Kind: file.Kind, lane: laneOf(ctx, nil)})
	return result.Facts, err
}

// run runs a task on the file's master if that serves, or else on the file.
func (p *Pool) run(ctx context.Context, file File, t task) (reply, error) {
	if err := p.failures.recall(file.Identity, t); err != nil {
		return reply{}, err
	}
	if err := p.sources.take(ctx, t.lane); err != nil {
		return reply{}, err
	}
	defer p.sources.release(t.lane)
	if t.master != nil {
		if master := t.master.open(); master != nil {
			if result, err := p.runOnMaster(ctx, file, t, master); !errors.Is(err, errMasterFailed) {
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
	if _, isLocal := source.object.(storage.LocalObject); !isLocal && t.isReadByRanges() {
		if err := p.remoteReads.take(ctx, t.lane); err != nil {
			return reply{}, err
		}
		defer p.remoteReads.release(t.lane)
	}
	return p.performInTurn(ctx, file, t, source)
}

// performInTurn waits for a worker, and remembers a failure that the file caused.
func (p *Pool) performInTurn(ctx context.Context, file File, t task, source *source) (reply, error) {
	if err := p.slots.take(ctx, t.lane); err != nil {
		return reply{}, err
	}
	defer p.slots.release(t.lane)
	// The same task may have failed while this one was in the queue.
	if err := p.failures.recall(file.Identity, t); err != nil {
		return reply{}, err
	}
	lingering, cancel := withGrace(ctx, p.grace)
	defer cancel()
	result, err := p.perform(lingering, t, source)
	blamed, isBlamed := errors.AsType[*fileFailure](err)
	switch {
	case err != nil && ctx.Err() != nil:
		return reply{}, ctx.Err()
	case isBlamed && blamed.isCrash && t.Master != nil:
		t.master.discard()
		return reply{}, errMasterFailed
	case isBlamed:
		p.failures.remember(file.Identity, t, blamed)
	}
	return result, err
}
