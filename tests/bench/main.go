// Command bench runs the same work against Filedock, a bare net/http handler, nginx
// and optionally an earlier Filedock and a Directus. It prints a table of the results
// and one of the aims. Or it compares the gateway with the Directus behind it. It
// seeds Filedock's database directly, but must send the measured requests only over
// HTTP. docs/performance.md explains it.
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
	"syscall"
	"time"
)

type options struct {
	filedock, baseline, data                string
	directusURL, directusToken, directusRun string
	directusConfig                          string
	records, connections, largeMiB          int
	rounds, formFiles                       int
	duration, soak                          time.Duration
	only                                    *regexp.Regexp
}

// roundTime is the length of one turn.
func (o options) roundTime() time.Duration { return o.duration / time.Duration(o.rounds) }

func main() {
	log.SetFlags(log.Ltime)
	o := options{only: regexp.MustCompile("")}
	flag.StringVar(&o.filedock, "filedock", "bin/filedock", "the binary to measure")
	flag.StringVar(&o.baseline, "baseline", "", "an earlier binary, to compare with in the rows that render pictures")
	flag.StringVar(&o.data, "data", filepath.Join(os.TempDir(), "filedock-bench"), "folder for the records, which are kept for the next run")
	flag.StringVar(&o.directusURL, "directus", "", "URL of a Directus to compare with; the run adds its records to it")
	flag.StringVar(&o.directusToken, "directus-token", token, "its admin's token")
	flag.StringVar(&o.directusRun, "directus-command", "", "shell command that starts it, for the rows on start and memory")
	flag.StringVar(&o.directusConfig, "directus-config", "", "its dotenv file, which says where its storage is; measures the gateway in place of the standalone server")
	flag.IntVar(&o.records, "records", 100_000, "records in the library")
	flag.IntVar(&o.connections, "connections", 16, "connections; the heavy rows use a quarter")
	flag.IntVar(&o.largeMiB, "large", 1024, "MiB in the large upload")
	flag.DurationVar(&o.duration, "duration", 10*time.Second, "time for each server in a row")
	flag.IntVar(&o.rounds, "rounds", 5, "turns that this time is split into")
	flag.IntVar(&o.formFiles, "form-files", 10_000, "tiny files in the large form")
	flag.Func("photo", "a JPEG to use in place of the generated 12 MP one", usePhoto)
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
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, o)
	stop()
	if err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, o options) (err error) {
	if min(o.records, o.connections, o.largeMiB, o.rounds, o.formFiles-1) < 1 {
		return errors.New("-records, -connections, -large and -rounds must be at least 1, and -form-files at least 2")
	}
	// The servers run in folders of their own.
	for _, path := range []*string{&o.filedock, &o.baseline, &o.data} {
		if *path == "" {
			continue
		}
		if *path, err = filepath.Abs(*path); err != nil {
			return err
		}
	}
	if o.directusConfig == "" {
		return runStandalone(ctx, o)
	}
	if o.directusURL == "" || o.soak > 0 {
		return errors.New("-directus-config needs -directus, and cannot be combined with -soak")
	}
	if _, err := os.Stat(o.directusConfig); err != nil {
		return fmt.Errorf("-directus-config: %w", err)
	}
	return runGateway(ctx, o)
}
