// Command bench runs the same workloads against Filedock, a bare net/http handler
// and optionally a Directus, and prints a table. A second table compares the gateway
// with the Directus behind it. It seeds Filedock's database directly, but must send
// the measured requests only over HTTP. docs/performance.md explains it.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"path/filepath"
	"regexp"
	"time"
)

type options struct {
	filedock, data                          string
	directusURL, directusToken, directusRun string
	directusConfig                          string
	gatewayOnly                             bool
	records, connections, largeMiB          int
	duration, soak                          time.Duration
	only                                    *regexp.Regexp
}

func main() {
	log.SetFlags(log.Ltime)
	o := options{only: regexp.MustCompile("")}
	flag.StringVar(&o.filedock, "filedock", "bin/filedock", "the binary to measure")
	flag.StringVar(&o.data, "data", filepath.Join(os.TempDir(), "filedock-bench"), "folder for the records, which are kept for the next run")
	flag.StringVar(&o.directusURL, "directus", "", "URL of a Directus to compare with; the run adds its records to it")
	flag.StringVar(&o.directusToken, "directus-token", token, "its admin's token")
	flag.StringVar(&o.directusRun, "directus-command", "", "shell command that starts it, for the rows on start and memory")
	flag.StringVar(&o.directusConfig, "directus-config", "", "its dotenv file, which says where its storage is; adds the gateway's table")
	flag.BoolVar(&o.gatewayOnly, "gateway-only", false, "print only the gateway's table, which needs no seeded records")
	flag.IntVar(&o.records, "records", 100_000, "records in the library")
	flag.IntVar(&o.connections, "connections", 16, "connections; the heavy rows use a quarter")
	flag.IntVar(&o.largeMiB, "large", 1024, "MiB in the large upload")
	flag.DurationVar(&o.duration, "duration", 10*time.Second, "time for each row")
	flag.DurationVar(&o.soak, "soak", 0, "in place of the table, run mixed work for this long")
	flag.Func("only", "run the rows whose names match this expression", func(written string) (err error) {
		o.only, err = regexp.Compile("(?i)" + written)
		return err
	})
	bare := flag.String("serve-bare", "", "be the bare handler, at this address")
	flag.Parse()

	if *bare != "" {
		log.Fatal(serveBare(*bare, o.data))
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, o)
	stop()
	if err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, o options) (err error) {
	if o.filedock, err = filepath.Abs(o.filedock); err != nil {
		return err
	}
	withGateway := o.gatewayOnly || o.directusConfig != ""
	if withGateway {
		if o.directusURL == "" || o.directusConfig == "" || o.soak > 0 {
			return errors.New("the gateway's table needs both -directus and -directus-config, and cannot be combined with -soak")
		}
		// Report a wrong path now, and not after the first table.
		if _, err := os.Stat(o.directusConfig); err != nil {
			return fmt.Errorf("-directus-config: %w", err)
		}
	}
	if !o.gatewayOnly {
		err = runStandalone(ctx, o)
	}
	if withGateway && ctx.Err() == nil {
		err = errors.Join(err, runGateway(ctx, o))
	}
	return err
}

func runStandalone(ctx context.Context, o options) error {
	filedock, err := newFiledock(ctx, o)
	if err != nil {
		return err
	}
	if o.soak > 0 {
		return soak(ctx, o, filedock)
	}
	bare, err := newBare(ctx, o)
	if err != nil {
		return err
	}
	servers := []*server{filedock, bare}
	if o.directusURL != "" {
		servers = append(servers, newDirectus(o))
	}
	report := newReport(servers)
	for _, s := range servers {
		defer s.stop()
		if err := prepare(ctx, o, s, report); err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
	}
	peaks := map[*server]func() float64{}
	for _, s := range servers {
		peaks[s] = s.memory().watchPeak(ctx)
	}
	// Run each workload on every server before starting the next, so that a spell of
	// background load affects all servers alike.
	for _, work := range workloads(o) {
		for _, s := range servers {
			if o.only.MatchString(work.name) && (s != bare || work.runsOnBare) {
				report.add(work.name, s, work.run(ctx, s, o))
			}
		}
	}
	for _, s := range servers {
		report.addMemory("Memory, peak", s, peaks[s]())
	}
	return errors.Join(ctx.Err(), report.print(os.Stdout))
}

// prepare starts and seeds a server. If it can, it then restarts the server, to
// time the start and so that seeding does not count towards its memory use.
func prepare(ctx context.Context, o options, s *server, report *report) error {
	if _, err := s.start(ctx); err != nil {
		return err
	}
	if s.name == bareName {
		return nil
	}
	if err := fill(ctx, s, o.records); err != nil || s.command == nil {
		return err
	}
	var starts result
	for range 3 {
		s.stop()
		took, err := s.start(ctx)
		if err != nil {
			return err
		}
		starts.latencies = append(starts.latencies, took)
	}
	report.add("Start", s, measurement{value: starts.percentile(50).Seconds() * 1000, unit: " ms", lessIsBetter: true})
	time.Sleep(5 * time.Second)
	report.addMemory("Memory, idle", s, s.memory().current())
	return nil
}
