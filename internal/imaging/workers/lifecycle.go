package workers

import (
	"context"
	"maps"
	"slices"
	"time"

	"filedock/internal/apierror"
)

const (
	// idleLifetime is how long a worker waits for another task.
	idleLifetime = 30 * time.Second
	// startTimeout bounds the loading of libraries, which is no file's fault and so
	// does not count towards ASSETS_TRANSFORM_TIMEOUT.
	startTimeout = time.Minute
	// grace is how long a task goes on after its client has left. Stopping it costs a
	// worker, and most tasks end sooner.
	grace = 2 * time.Second
)

// withGrace returns a context that ends a while after ctx does.
func withGrace(ctx context.Context, grace time.Duration) (context.Context, context.CancelFunc) {
	lingering, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() { time.AfterFunc(grace, cancel) })
	return lingering, func() {
		stop()
		cancel()
	}
}

func shuttingDown() error { return apierror.Unavailable.New("The server is shutting down.") }

// Close ends the workers, and with them any task that still runs.
func (p *Pool) Close() {
	p.mu.Lock()
	p.isClosed = true
	all := slices.Collect(maps.Keys(p.all))
	p.mu.Unlock()
	for _, w := range all {
		p.retire(w)
	}
	p.masters.forgetAll()
}

func (p *Pool) closed() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.isClosed
}

// start returns a new worker that is ready for a task.
func (p *Pool) start(ctx context.Context) (*worker, error) {
	if p.closed() {
		return nil, shuttingDown()
	}
	p.sweepOnce.Do(removeAbandonedFolders)
	failed := apierror.Unavailable.New("A worker process for pictures could not be started. The server's log has the cause.")
	w, err := spawn(ctx)
	if err != nil {
		return nil, failed.Because(err)
	}
	p.started.Add(1)
	w.account = &account{pid: w.command.Process.Pid, kill: func() { go p.retire(w) }}
	p.mu.Lock()
	p.all[w] = struct{}{}
	p.mu.Unlock()
	if p.closed() {
		p.retire(w)
		return nil, shuttingDown()
	}
	stop := context.AfterFunc(ctx, func() { p.retire(w) })
	ready, err := w.setUp(p.settings)
	if !stop() {
		p.retire(w)
		return nil, ctx.Err()
	} else if err != nil {
		p.retire(w)
		return nil, failed.Because(w.explain(err))
	}
	if ready.Unconfined != "" {
		p.warnOnce.Do(func() { p.log.Info("picture workers run without Landlock", "reason", ready.Unconfined) })
	}
	return w, nil
}

// takeIdle returns the worker that was used last, so that the others can expire, or
// nil if there is none.
func (p *Pool) takeIdle() *worker {
	p.mu.Lock()
	defer p.mu.Unlock()
	for len(p.idle) > 0 {
		w := p.idle[len(p.idle)-1]
		p.idle = p.idle[:len(p.idle)-1]
		// A worker that fails either test is being retired already.
		if w.idleTimer.Stop() && p.memory.resume(w.account) {
			return w
		}
	}
	return nil
}

func (p *Pool) putIdle(w *worker) {
	p.mu.Lock()
	defer p.mu.Unlock()
	w.idleTimer = time.AfterFunc(p.idleLifetime, func() { p.retire(w) })
	p.idle = append(p.idle, w)
	p.memory.rest(w.account)
}

// retire kills a worker and waits for its end. It may be called more than once.
func (p *Pool) retire(w *worker) {
	w.retireOnce.Do(func() {
		p.memory.markEnding(w.account)
		w.stop()
		p.memory.remove(w.account)
		p.mu.Lock()
		defer p.mu.Unlock()
		delete(p.all, w)
		p.idle = slices.DeleteFunc(p.idle, func(other *worker) bool { return other == w })
	})
}
