package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"syscall"
	"time"
)

const (
	cachedSize = "width=300&height=200"
	// minimumRounds gives a median even if one round takes longer than a row should.
	minimumRounds = 3
)

// gatewayBench compares the gateway with the Directus behind it.
type gatewayBench struct {
	options
	gateway, directus *server
	gallery           *gallery
	report            *report
}

func runGateway(ctx context.Context, o options) error {
	directus := newDirectus(o)
	defer directus.stop()
	if _, err := directus.start(ctx); err != nil {
		return err
	}
	pictures := &gallery{directus: directus}
	defer pictures.remove(ctx)
	if err := pictures.create(ctx); err != nil {
		return fmt.Errorf("%s: %w", directus.name, err)
	}
	cache, err := os.MkdirTemp("", "filedock-bench-cache")
	if err != nil {
		return err
	}
	defer os.RemoveAll(cache)
	gateway, err := newGateway(ctx, o, cache)
	if err != nil {
		return err
	}
	defer gateway.stop()
	if _, err := gateway.start(ctx); err != nil {
		return err
	}

	b := &gatewayBench{o, gateway, directus, pictures, newReport(gatewayName, directusName)}
	for _, row := range []struct {
		name    string
		measure func(ctx context.Context, row string) error
	}{
		{"Cached thumbnail", b.cachedThumbnail},
		{"Page of 30 pictures, warm", b.warmPage},
		{"Page of 30 pictures, decisions forgotten", b.pageAfterWrite},
		{"Page of 30 pictures, cold", b.coldPage},
		{"Forwarded /server/ping", b.forwarded("/server/ping")},
		{"Forwarded read of a file's record", b.forwarded("/files/" + pictures.pictures.ids[0] + "?fields=id,title,width,height")},
	} {
		if !o.only.MatchString(row.name) || ctx.Err() != nil {
			continue
		}
		syscall.Sync()
		if rowErr := row.measure(ctx, row.name); rowErr != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", row.name, rowErr))
		}
	}
	return errors.Join(err, ctx.Err(), b.report.print(os.Stdout))
}

func (b *gatewayBench) servers() []*server { return []*server{b.gateway, b.directus} }

// fillCaches makes both servers render the variants that the warm rows request.
func (b *gatewayBench) fillCaches(ctx context.Context) error {
	for _, s := range b.servers() {
		if _, err := newVisitor().loadPage(ctx, s, b.gallery, cachedSize); err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
	}
	return nil
}

func (b *gatewayBench) cachedThumbnail(ctx context.Context, row string) error {
	if err := b.fillCaches(ctx); err != nil {
		return err
	}
	for _, s := range b.servers() {
		requests := load{connections: b.connections, duration: b.duration / 5, send: func(c *connection, n int) error {
			return newVisitor().get(s, c, b.gallery.thumbnail(n, cachedSize))
		}}
		// The first run only warms up the server.
		requests.run(ctx, s.anonymous())
		requests.duration = b.duration
		b.report.add(row, s.name, requests.run(ctx, s.anonymous()).rate())
	}
	b.report.notes[row] = "Aim: 40 times"
	return nil
}

func (b *gatewayBench) warmPage(ctx context.Context, row string) error {
	if err := b.fillCaches(ctx); err != nil {
		return err
	}
	_, err := b.takeTurns(row, func(s *server, _ int) (time.Duration, error) {
		return newVisitor().loadPage(ctx, s, b.gallery, cachedSize)
	})
	return err
}

// pageAfterWrite is also what each visitor of a quiet site gets: the variants are
// cached, but the gateway must ask Directus again.
func (b *gatewayBench) pageAfterWrite(ctx context.Context, row string) error {
	if err := b.fillCaches(ctx); err != nil {
		return err
	}
	_, err := b.takeTurns(row, func(s *server, round int) (time.Duration, error) {
		if _, err := s.call(ctx, withJSON("PATCH "+b.gallery.folderPath(), map[string]string{"name": fmt.Sprint("Gateway benchmark ", round)})); err != nil {
			return 0, err
		}
		return newVisitor().loadPage(ctx, s, b.gallery, cachedSize)
	})
	return err
}

func (b *gatewayBench) coldPage(ctx context.Context, row string) error {
	_, err := b.takeTurns(row, func(s *server, round int) (time.Duration, error) {
		if s == b.gateway {
			if err := b.restartGateway(ctx); err != nil {
				return 0, err
			}
		}
		size := fmt.Sprintf("width=%d&height=%d", 301+round%50, 200+round/50)
		return newVisitor().loadPage(ctx, s, b.gallery, size)
	})
	return err
}

// restartGateway drops every remembered decision, record and master. Directus is not
// restarted, so the gateway gets time to finish probing its image libraries.
func (b *gatewayBench) restartGateway(ctx context.Context) error {
	b.gateway.stop()
	_, err := b.gateway.start(ctx)
	time.Sleep(time.Second)
	return err
}

// forwarded returns a row that sends one request at a time, through the gateway and
// directly.
func (b *gatewayBench) forwarded(path string) func(context.Context, string) error {
	return func(ctx context.Context, row string) error {
		connections := map[*server]*connection{}
		for _, s := range b.servers() {
			c, err := s.anonymous().connect(ctx)
			if err != nil {
				return err
			}
			defer c.close()
			connections[s] = c
		}
		added, err := b.takeTurns(row, func(s *server, _ int) (time.Duration, error) {
			caller, sent := newVisitor(), time.Now()
			err := caller.get(s, connections[s], path)
			return time.Since(sent), err
		})
		b.report.notes[row] = fmt.Sprintf("Median difference: %+.2f ms. Aim: within 1 ms", added.Seconds()*1000)
		return err
	}
}

// takeTurns times an operation on both servers in each round, so that background
// load affects them alike, and adds their median times to the report. It returns
// the median of how much longer the gateway took in a round. Any failure ends it.
func (b *gatewayBench) takeTurns(row string, operation func(s *server, round int) (time.Duration, error)) (time.Duration, error) {
	order := b.servers()
	times := map[*server][]time.Duration{}
	var differences result
	for round, began := 0, time.Now(); round < minimumRounds || time.Since(began) < 2*b.duration; round++ {
		for _, s := range order {
			took, err := operation(s, round)
			if err != nil {
				return 0, fmt.Errorf("%s: %w", s.name, err)
			}
			times[s] = append(times[s], took)
		}
		differences.latencies = append(differences.latencies, times[b.gateway][round]-times[b.directus][round])
		// Going second may help or hurt, so the servers alternate.
		slices.Reverse(order)
	}
	for _, s := range b.servers() {
		b.report.add(row, s.name, result{latencies: times[s]}.medianTime())
	}
	return differences.percentile(50), nil
}
