package workers

import (
	"context"
	"errors"
	"os"
	"syscall"
	"time"

	"filedock/internal/apierror"
)

// The reasons to run a task again.
var (
	errWorkerWasGone = errors.New("the worker had ended while it was idle")
	errCrowdedOut    = errors.New("the task outgrew its estimate while memory was in other use")
)

// perform runs a task on a worker. An error that the file caused is a [*fileFailure].
func (p *Pool) perform(ctx context.Context, t task, source *source) (reply, error) {
	current := attempt{pool: p, task: t, source: source, worker: p.takeIdle()}
	for {
		result, err := current.run(ctx)
		if !errors.Is(err, errWorkerWasGone) && !errors.Is(err, errCrowdedOut) {
			return result, err
		}
		// Neither can happen twice: the next worker is new, or has all the memory.
		current = attempt{pool: p, task: t, source: source, isAlone: errors.Is(err, errCrowdedOut)}
	}
}

// attempt is one run of a task on one worker.
type attempt struct {
	pool   *Pool
	task   task
	source *source
	// worker is nil if a new one is to be started.
	worker *worker
	// isAlone makes the task reserve all the memory, whatever it estimates.
	isAlone bool
	// mayBeGone is set until a worker that was idle has shown a sign of life.
	mayBeGone bool
	// isMakingMaster is set once the worker has been given a file for a master.
	isMakingMaster bool
}

func (a *attempt) run(ctx context.Context) (result reply, err error) {
	p := a.pool
	if a.mayBeGone = a.worker != nil; !a.mayBeGone {
		if a.worker, err = p.start(ctx); err != nil {
			return reply{}, err
		}
		p.memory.add(a.worker.account)
	}
	w := a.worker
	w.output.reset()
	if a.source.file == nil {
		if a.task.URL, err = w.server.offer(a.source); err != nil {
			p.putIdle(w)
			return reply{}, err
		}
		defer w.server.withdraw(a.source)
	}

	// Not every decoder can be interrupted, so cancellation ends the process.
	stop := context.AfterFunc(ctx, func() { p.retire(w) })
	result, err = a.converse(ctx)
	if stop() && err == nil {
		p.putIdle(w)
	} else {
		p.retire(w)
	}
	switch {
	case ctx.Err() != nil:
		return reply{}, ctx.Err()
	case a.source.failure() != nil:
		return reply{}, a.source.failure()
	case err != nil:
		return reply{}, a.diagnose(err)
	case result.Error != nil:
		return reply{}, result.Error.unpack()
	}
	return result, nil
}

// converse sends the task, and grants the worker's reservations until it has a result.
func (a *attempt) converse(ctx context.Context) (reply, error) {
	w, memory, settings := a.worker, a.pool.memory, a.pool.settings
	if a.isAlone {
		if err := memory.reserve(ctx, w.account, memory.limit); err != nil {
			return reply{}, err
		}
	}
	if err := a.source.rewind(); err != nil {
		return reply{}, err
	}
	a.task.Size = a.source.object.Size()
	deadline := time.Now().Add(settings.Timeout)
	if err := errors.Join(w.conn.SetDeadline(deadline), send(w.conn, a.task, a.source.file)); err != nil {
		return reply{}, err
	}
	for {
		message, err := w.receive(maxResultSize(settings))
		if err != nil {
			return reply{}, err
		}
		a.mayBeGone = false
		switch {
		case message.Offer != nil:
			if err := a.answerOffer(message); err != nil {
				return reply{}, err
			}
			continue
		case message.HasWrittenMaster && a.isMakingMaster:
			a.task.master.publish()
			continue
		case message.Reserve == nil:
			return message, message.check(a.task.Operation)
		case a.task.WantsMaster && !a.isMakingMaster:
			// An offer would have come before the reservation.
			a.task.master.giveUp()
		}
		if !a.isAlone {
			began := time.Now()
			if err := memory.reserve(ctx, w.account, *message.Reserve); err != nil {
				return reply{}, err
			}
			deadline = deadline.Add(time.Since(began))
		}
		if err := errors.Join(w.conn.SetDeadline(deadline), send(w.conn, grant{}, nil)); err != nil {
			return reply{}, err
		}
	}
}

// diagnose says why a worker, which has been retired, gave no result.
func (a *attempt) diagnose(err error) error {
	p, w := a.pool, a.worker
	verdict := p.memory.verdictOn(w.account)
	switch {
	case p.closed():
		return shuttingDown()
	case verdict != innocent:
		p.killedForMemory.Add(1)
		if verdict == crowdedOut && !a.isAlone {
			return errCrowdedOut
		}
		p.log.Warn("a picture worker was killed for its memory", "limit", p.settings.MaxMemory.String())
		return gaveUp(apierror.IllegalTransformation.New(
			"The file needs more memory than the limit of %s (ASSETS_TRANSFORM_MAX_MEMORY).", p.settings.MaxMemory))
	case errors.Is(err, os.ErrDeadlineExceeded):
		p.timedOut.Add(1)
		if a.source.timeInStorage() > p.settings.Timeout/2 {
			return slowStorage(p.settings.Timeout)
		}
		return gaveUp(apierror.Unavailable.New("The transformation ran past the limit of %v (ASSETS_TRANSFORM_TIMEOUT).", p.settings.Timeout))
	case a.mayBeGone && (errors.Is(err, syscall.EPIPE) || errors.Is(err, syscall.ECONNRESET)):
		// Both errors mean that the worker never read the task.
		return errWorkerWasGone
	}
	p.crashed.Add(1)
	p.log.Warn("a picture worker crashed", "error", w.explain(err))
	failure := gaveUp(apierror.IllegalTransformation.New("The decoder or encoder crashed on this file with these options."))
	if w.wasKilled() && !errors.Is(err, errBadMessage) {
		failure = gaveUp(apierror.Unavailable.New(
			"The worker process was killed. If the system is short of memory, lower ASSETS_TRANSFORM_MAX_MEMORY."))
		failure.mayBeChance = true
	}
	failure.isCrash = true
	return failure
}

func gaveUp(answer *apierror.Error) *fileFailure {
	return &fileFailure{answer: answer.Because(ErrGaveUp)}
}
