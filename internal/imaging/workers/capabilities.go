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
	// The question is shared, so it goes on if the first caller leaves.
	answered := p.capabilitiesFlight.DoChan("", func() (any, error) { return nil, p.askCapabilities(context.WithoutCancel(ctx)) })
	select {
	case answer := <-answered:
		if answer.Err != nil {
			return imaging.Capabilities{}, apierror.Default(answer.Err,
				apierror.Unavailable.New("The picture libraries could not be checked. The server's log has the cause."))
		}
		return *p.capabilities.Load(), nil
	case <-ctx.Done():
		return imaging.Capabilities{}, ctx.Err()
	}
}

// askCapabilities uses a worker of its own, so that a server that renders nothing
// keeps none.
func (p *Pool) askCapabilities(ctx context.Context) error {
	if p.capabilities.Load() != nil {
		return nil
	}
	w, err := p.start(ctx)
	if err != nil {
		return err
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
		return w.explain(err)
	}
	p.capabilities.Store(&answer.Capabilities)
	return nil
}
