package workers

import (
	"context"
	"errors"
	"fmt"

	"filedock/internal/apierror"
)

// errMasterFailed means that the source itself may still give a result.
var errMasterFailed = errors.New("the master gave no result")

// Forget drops what has been decoded of a file, whose contents are gone.
func (p *Pool) Forget(id string) { p.masters.forget(id) }

// awaitMaster waits while another task decodes what this one needs, as happens when
// a page asks for several widths at once. The task counts as queued meanwhile, and
// leaves the workers to other files.
func (p *Pool) awaitMaster(ctx context.Context, use *masterUse) error {
	changed := use.waitOrMake()
	if changed == nil {
		return nil
	}
	defer p.awaitingMaster.Add(-1)
	if p.awaitingMaster.Add(1) > int64(p.settings.MaxQueue) {
		return nil
	}
	for ; changed != nil; changed = use.waitOrMake() {
		select {
		case <-changed:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

// runOnMaster closes the master's file.
func (p *Pool) runOnMaster(ctx context.Context, file File, t task, master *masterFile) (reply, error) {
	defer master.file.Close()
	t.Master = &master.Master
	// The object is opened though it is not read, to notice if it is gone or overwritten.
	source, err := openSource(ctx, file, t, p.settings.Timeout)
	if err != nil {
		return reply{}, err
	}
	defer source.close()
	source.file = master.file
	result, err := p.performInTurn(ctx, file, t, source)
	if _, isAnswer := errors.AsType[*apierror.Error](err); err != nil && !isAnswer && ctx.Err() == nil {
		return reply{}, errMasterFailed
	}
	p.fromMasters.Add(1)
	return result, err
}

// answerOffer gives the worker a file for the master that it offers, or declines it.
func (a *attempt) answerOffer(message reply) error {
	if !a.task.WantsMaster || !message.Offer.IsValid() {
		return fmt.Errorf("%w: an offer of %+v", errBadMessage, *message.Offer)
	}
	file := a.task.master.accept(*message.Offer)
	if file != nil {
		a.isMakingMaster = true
		defer file.Close()
	}
	return send(a.worker.conn, grant{}, file)
}
