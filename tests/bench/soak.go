package main

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"time"
)

const soakRounds = 10

// gauges are read from the server's metrics, which leave out its child processes.
var gauges = []string{"process_resident_memory_bytes", "go_goroutines", "process_open_fds"}

// figures names the gauges, and then the one figure that is read from /proc.
var figures = append(slices.Clone(gauges), "resident memory with child processes")

// soak runs a mix of reads and writes, in rounds. It fails on any error, or if the
// server's memory (with or without its child processes), goroutines or file
// descriptors grow by more than 20% between the early and the late rounds.
func soak(ctx context.Context, o options, servers *fleet) error {
	s, err := servers.get(ctx, filedockName)
	if err != nil {
		return err
	}
	var senders []func(*connection, int) error
	for _, work := range []workload{byID(o), listPage(o), folderPage(o), rareWord(o), download(o), cachedThumbnail(o), changingThumbnails(o)} {
		var files createdFiles
		defer files.remove(ctx, s)
		if err := work.preload(ctx, s, &files); err != nil {
			return err
		}
		senders = append(senders, work.sender(&files))
	}
	// Repeat the cheap reads so that they outnumber renders and uploads, as they do in
	// real use.
	senders = append(slices.Repeat(senders[:len(senders)-1], 5), senders[len(senders)-1], lifecycle(uploadSmall()), lifecycle(uploadSmall()), lifecycle(uploadPhoto()))

	fmt.Println("| Round | Pieces of work | Resident bytes | Goroutines | Descriptors | Resident bytes with child processes |\n|---|---|---|---|---|---|")
	history, done := make([][]float64, len(figures)), 0
	for round := 1; round <= soakRounds; round++ {
		outcome := load{o.connections, o.soak / soakRounds, 0, func(c *connection, n int) error {
			return senders[(done+n)%len(senders)](c, (done+n)/len(senders))
		}}.run(ctx, s)
		if outcome.failure != nil {
			return outcome.failure
		}
		done += len(outcome.latencies)
		time.Sleep(time.Second)
		metrics, err := s.call(ctx, request{line: "GET /metrics"})
		if err != nil {
			return err
		}
		fmt.Printf("| %d | %d ", round, len(outcome.latencies))
		for i, name := range gauges {
			match := regexp.MustCompile(`(?m)^` + name + ` (.*)`).FindSubmatch(metrics)
			if match == nil {
				return fmt.Errorf("the metrics lack %s", name)
			}
			value, _ := strconv.ParseFloat(string(match[1]), 64)
			history[i] = append(history[i], value)
			fmt.Printf("| %.0f ", value)
		}
		withChildren := s.memory().current()
		history[len(gauges)] = append(history[len(gauges)], withChildren)
		fmt.Printf("| %.0f |\n", withChildren)
	}
	return checkNoGrowth(history)
}

func checkNoGrowth(history [][]float64) error {
	for i, values := range history {
		if early, late := slices.Max(values[:len(values)/2]), slices.Min(values[len(values)-2:]); late > early*1.2 {
			return fmt.Errorf("%s grew from %.0f to %.0f", figures[i], early, late)
		}
	}
	return nil
}

// lifecycle returns an operation that uploads, edits, replaces, downloads and
// deletes a file.
func lifecycle(upload request) func(*connection, int) error {
	return func(c *connection, n int) error {
		var file createdFiles
		if err := file.add(c, upload); err != nil {
			return err
		}
		id, replace := file.ids[0], upload
		replace.line = "PATCH /files/" + id
		edit := withJSON(replace.line, map[string]string{"title": fmt.Sprint("Soak ", n), "tags": "soak,test"})
		for _, step := range []request{edit, replace, {line: "GET /assets/" + id + "?width=100"}, {line: "DELETE /files/" + id}} {
			if _, err := c.do(step); err != nil {
				return err
			}
		}
		return nil
	}
}
