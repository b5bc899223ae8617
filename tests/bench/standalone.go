package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"
)

// The rows that are not about requests.
const startRow, idleRow, peakRow = "Start", "Memory, idle", "Memory, peak"

func runStandalone(ctx context.Context, o options) error {
	servers, err := newFleet(o)
	if err != nil {
		return err
	}
	defer servers.close()
	if o.soak > 0 {
		return soak(ctx, o, servers)
	}
	chosen := slices.DeleteFunc(rows(o), func(r row) bool { return !o.only.MatchString(r.name) })
	if len(chosen) == 0 && !slices.ContainsFunc([]string{startRow, idleRow, peakRow}, o.only.MatchString) {
		return errors.New("-only matches no row")
	}
	report := newReport(filedockName, bareName, nginxName, directusName)
	addPeaks, err := watchProcesses(ctx, o, servers, report)
	if err != nil {
		return err
	}
	for _, row := range chosen {
		if ctx.Err() != nil {
			break
		}
		if rowErr := row.run(ctx, o, servers, report); rowErr != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", row.name, rowErr))
		}
	}
	addPeaks()
	idle := compare(idleRow, nil).aiming(directusName, 10)
	return errors.Join(err, ctx.Err(), report.print(os.Stdout), report.printAims(os.Stdout, append(chosen, idle)))
}

// watchProcesses measures the start and the idle memory of Filedock and Directus. The
// function that it returns adds their peak memory since then.
func watchProcesses(ctx context.Context, o options, servers *fleet, report *report) (addPeaks func(), err error) {
	var watched []*server
	peaks := map[*server]func() float64{}
	for _, name := range []string{filedockName, directusName} {
		if !slices.ContainsFunc([]string{startRow, idleRow, peakRow}, o.only.MatchString) {
			break
		}
		s, err := servers.get(ctx, name)
		if err != nil {
			return nil, err
		} else if s == nil || s.command == nil {
			continue
		}
		if err := restart(ctx, o, s, report); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		if o.only.MatchString(peakRow) {
			watched, peaks[s] = append(watched, s), s.memory().watchPeak(ctx)
		}
	}
	return func() {
		for _, s := range watched {
			report.addMemory(peakRow, s, peaks[s]())
		}
	}, nil
}

// restart times the start, and keeps seeding from counting towards memory use.
func restart(ctx context.Context, o options, s *server, report *report) error {
	var starts result
	for range 3 {
		s.stop()
		took, err := s.start(ctx)
		if err != nil {
			return err
		}
		starts.latencies = append(starts.latencies, took)
	}
	if o.only.MatchString(startRow) {
		report.add(startRow, s.name, measurement{value: starts.percentile(50).Seconds() * 1000, unit: " ms", lessIsBetter: true})
	}
	if o.only.MatchString(idleRow) {
		time.Sleep(5 * time.Second)
		report.addMemory(idleRow, s, s.memory().current())
	}
	return nil
}
