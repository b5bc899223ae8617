package main

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"math/rand/v2"
	"slices"
	"sync"
	"syscall"
	"time"

	"filedock/tests/internal/seed"
)

var (
	smallFile = noise(100_000)
	photo     = sync.OnceValue(seed.Photo)
)

func noise(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

func uploadSmall() request {
	return withFile("POST /files", "report.bin", "application/x-binary", smallFile)
}
func uploadPhoto() request { return withFile("POST /files", "photo.jpg", "image/jpeg", photo()) }

// workload is one row of the table.
type workload struct {
	name    string
	hasBare bool
	load
	// given is how many files of the kind upload are stored first.
	given  int
	upload func() request
	// path is that of the nth GET. Without it, the work is to upload.
	path func(n int, given []string) string
	// expect is text without which an answer does not count.
	expect string
	// deletes makes the work that of deleting the given files.
	deletes bool
	// megabytes, if not 0, is the size of one piece of work, and the rate is in bytes.
	megabytes float64
}

func workloads(o options) []workload {
	light, heavy := load{connections: o.connections}, load{connections: max(o.connections/4, 1)}
	large := slices.Repeat([][]byte{noise(1 << 20)}, o.largeMiB)
	return []workload{
		{name: "File by id", hasBare: true, load: light, path: func(n int, _ []string) string { return "/files/" + seed.FileID(n*7919%o.records) }},
		{name: "List of 100, all fields", load: light, expect: "IMG_", path: func(n int, _ []string) string { return fmt.Sprint("/files?page=", 1+n%100) }},
		{name: "A folder's newest 25, with filter_count", load: light, expect: "IMG_", path: func(n int, _ []string) string {
			return "/files?sort=-uploaded_on&limit=25&meta=filter_count&filter[folder][_eq]=" + seed.FolderID(n%seed.Folders)
		}},
		{name: "Search for a rare word", load: light, expect: "IMG_", path: func(n int, _ []string) string {
			return "/files?search=" + seed.RareWord(n%min(seed.RareWords, max(o.records/1000, 1)))
		}},
		{name: "Download 100 KB", hasBare: true, load: light, given: 200, upload: uploadSmall, path: func(n int, given []string) string {
			return "/assets/" + given[n%len(given)]
		}},
		{name: "Cached thumbnail", load: light, given: 20, upload: uploadPhoto, path: func(n int, given []string) string {
			return "/assets/" + given[n%len(given)] + "?width=300&height=200"
		}},
		{name: "New thumbnail of a 12 MP JPEG", load: heavy, given: 20, upload: uploadPhoto, path: func(n int, given []string) string {
			return fmt.Sprintf("/assets/%s?width=%d&height=%d", given[n%len(given)], 300+n/len(given)%20, 200+n/len(given)/20%50)
		}},
		{name: "Upload 100 KB", hasBare: true, load: light, upload: uploadSmall},
		{name: "Upload a 4 MB photo", hasBare: true, load: heavy, upload: uploadPhoto},
		{
			name: fmt.Sprintf("Upload %g GiB", float64(o.largeMiB)/1024), hasBare: true, load: load{connections: 1}, megabytes: float64(o.largeMiB<<20) / 1e6,
			upload: func() request { return withFile("POST /files", "large.bin", "application/x-binary", large...) },
		},
		{name: "Delete, one client", load: load{connections: 1, count: 1000}, given: 1000, upload: uploadSmall, deletes: true},
	}
}

// stored gathers the files that a row makes, so that it can leave the library as it was.
type stored struct {
	mu  sync.Mutex
	ids []string
}

func (s *stored) add(c *connection, upload request) error {
	answer, err := c.do(upload)
	if err != nil {
		return err
	}
	id, err := idIn(answer)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.ids = append(s.ids, id)
	return err
}

func (s *stored) remove(ctx context.Context, from *server) {
	for ids := range slices.Chunk(s.ids, 200) {
		if _, err := from.call(context.WithoutCancel(ctx), withJSON("DELETE /files", ids)); err != nil {
			log.Printf("%s keeps files of the benchmark: %v", from.name, err)
		}
	}
}

func (w workload) run(ctx context.Context, s *server, o options) figure {
	var files stored
	defer files.remove(ctx, s)
	if err := w.setUp(ctx, s, &files); err != nil {
		return figure{result: result{failures: 1, failure: err}}
	}
	w.send = w.sender(&files)
	warmed := 0
	if w.path != nil {
		// This warms caches and compilers, and renders the thumbnails that are to be cached.
		warmUp := w.load
		warmUp.duration = o.duration / 5
		warmed = len(warmUp.run(ctx, s).latencies)
	}
	// What an earlier row left unwritten must not slow this one.
	syscall.Sync()
	send := w.send
	w.duration, w.send = o.duration, func(c *connection, n int) error { return send(c, warmed+n) }
	outcome := w.load.run(ctx, s)
	rate := figure{result: outcome, value: float64(len(outcome.latencies)) / outcome.elapsed.Seconds(), unit: "/s"}
	if w.megabytes > 0 {
		rate.value, rate.unit = rate.value*w.megabytes, " MB/s"
	}
	return rate
}

func (w workload) setUp(ctx context.Context, s *server, files *stored) error {
	if w.given == 0 {
		return nil
	}
	upload := w.upload()
	err := load{4, time.Hour, w.given, func(c *connection, _ int) error { return files.add(c, upload) }}.run(ctx, s).failure
	for i := 0; err == nil && w.path != nil && i < w.given; i++ {
		// Asking for Filedock's placeholder gets it made now, and not during the row.
		if _, err = s.call(ctx, request{line: "GET " + w.path(i, files.ids)}); err == nil && s.name == filedockName {
			_, err = s.call(ctx, request{line: "GET /files/" + files.ids[i] + "?fields=thumbhash"})
		}
	}
	return err
}

func (w workload) sender(files *stored) func(*connection, int) error {
	given := slices.Clone(files.ids)
	switch {
	case w.deletes:
		return func(c *connection, n int) error {
			_, err := c.do(request{line: "DELETE /files/" + given[n]})
			return err
		}
	case w.path == nil:
		upload := w.upload()
		return func(c *connection, _ int) error { return files.add(c, upload) }
	}
	return func(c *connection, n int) error {
		// The first paths were those of the set-up.
		path := w.path(w.given+n, given)
		answer, err := c.do(request{line: "GET " + path})
		if err == nil && !bytes.Contains(answer, []byte(w.expect)) {
			return fmt.Errorf("%s found nothing", path)
		}
		return err
	}
}
