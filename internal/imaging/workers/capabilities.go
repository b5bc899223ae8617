package workers

import (
	"context"
	"time"

	"filedock/internal/apierror"
	"filedock/internal/imaging"
)

// Capabilities asks a worker once what this machine can do, and remembers the answer.
// It does not wait in the queue. The caller must not change the answer's slices.
func (p *Pool) Capabilities(ctx context.Context) (imaging.Capabilities, error) {
	if known := p.capabilities.Load(); known != nil {
		return *known, nil
	}
	found, err := p.capabilitiesFlight.Do(ctx, "", p.askCapabilities)
	switch {
	case err == nil:
		return found, nil
	case ctx.Err() != nil:
		return imaging.Capabilities{}, ctx.Err()
	}
	return imaging.Capabilities{}, apierror.Default(err,
		apierror.Unavailable.New("The picture libraries could not be checked. The server's log has the cause."))
}

// askCapabilities uses a worker of its own, so that a server that renders nothing
// keeps none.
func (p *Pool) askCapabilities(ctx context.Context) (imaging.Capabilities, error) {
	if known := p.capabilities.Load(); known != nil {
		return *known, nil
	}
	w, err := p.start(ctx)
	if err != nil {
		return imaging.Capabilities{}, err
	}
	defer p.retire(w)
	var answer reply
	if err = w.conn.SetDeadline(time.Now().Add(startTimeout)); err == nil {
		err = send(w.conn, task{Operation: capabilitiesOperation}, nil)
	}
	if err == nil {
		answer, err = w.receive(0)
	}
	if err == nil {
		err = answer.check(capabilitiesOperation)
	}
	if err != nil {
		p.retire(w)
		return imaging.Capabilities{}, w.explain(err)
	}
	p.capabilities.Store(&answer.Capabilities)
	return answer.Capabilities, nil
}
