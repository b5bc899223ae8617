package main

import (
	"context"
	"fmt"
	"slices"
	"syscall"
)

// row is one comparison. Its contenders take turns in short rounds, so that a spell
// of background load affects them alike.
type row struct {
	name       string
	contenders []contender
	aim        aim
	// maxRounds, if not 0, is for a row whose rounds are long.
	maxRounds int
}

// contender is one side of a row: some work on a server.
type contender struct {
	name, server string
	work         work
}

type work interface {
	// begin prepares a server and warms it up. It adds what it uploads to files.
	begin(ctx context.Context, s *server, files *createdFiles) (trial, error)
}

// trial is work that is ready to be measured.
type trial struct {
	round func(context.Context) result
	// measure turns the result of one round, or of all, into a rate.
	measure func(result) measurement
}

// entrant is a contender during its row.
type entrant struct {
	trial
	name   string
	server *server
	total  result
	rounds []float64
}

// run leaves out the contenders whose server the options do not provide.
func (r row) run(ctx context.Context, o options, servers *fleet, report *report) error {
	var entrants []*entrant
	for _, c := range r.contenders {
		s, err := servers.get(ctx, c.server)
		if err != nil {
			return err
		} else if s == nil {
			continue
		}
		var files createdFiles
		defer files.remove(ctx, s)
		ready, err := c.work.begin(ctx, s, &files)
		if err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
		entrants = append(entrants, &entrant{trial: ready, name: c.name, server: s})
	}
	rounds := o.rounds
	if r.maxRounds > 0 {
		rounds = min(rounds, r.maxRounds)
	}
	takeTurns(ctx, entrants, rounds)
	for _, e := range entrants {
		measured := e.measure(e.total)
		measured.rounds = e.rounds
		if e.server.delay != nil {
			measured.detail = "real delay " + milliseconds(e.server.delay.mean()) + " ms"
		}
		report.add(r.name, e.name, measured)
	}
	return nil
}

func takeTurns(ctx context.Context, entrants []*entrant, rounds int) {
	order := slices.Clone(entrants)
	for round := 0; round < rounds && ctx.Err() == nil; round++ {
		for _, e := range order {
			// Flush the dirty pages of earlier turns, so that they do not slow this one.
			syscall.Sync()
			outcome := e.round(ctx)
			e.total.add(outcome)
			e.rounds = append(e.rounds, e.measure(outcome).value)
		}
		// Going first may help or hurt, so the order alternates.
		slices.Reverse(order)
	}
}
