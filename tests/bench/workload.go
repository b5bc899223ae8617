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
	smallFile = randomBytes(100_000)
	photo     = sync.OnceValue(seed.Photo)
)

func randomBytes(size int) []byte {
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
	name       string
	runsOnBare bool
	load
	// preloaded is how many files to store, using upload, before measuring.
	preloaded int
	upload    func() request
	// path returns the path of the nth GET, from the ids of the preloaded files. If it
	// is nil, the workload uploads, unless deletes is set.
	path func(n int, preloaded []string) string
	// expect is text that a response must contain to count as a success.
	expect string
	// deletes makes the workload delete the preloaded files.
	deletes bool
	// megabytes, if not 0, is the size of one operation. The rate is then reported in
	// MB/s.
	megabytes float64
}

func workloads(o options) []workload {
	light, heavy := load{connections: o.connections}, load{connections: max(o.connections/4, 1)}
	large := slices.Repeat([][]byte{randomBytes(1 << 20)}, o.largeMiB)
	pages := min(max(o.records/100, 1), 100)
	return []workload{
		{name: "File by id", runsOnBare: true, load: light, path: func(n int, _ []string) string { return "/files/" + seed.FileID(n*7919%o.records) }},
		{name: "List of 100, all fields", load: light, expect: "IMG_", path: func(n int, _ []string) string { return fmt.Sprint("/files?page=", 1+n%pages) }},
		{name: "A folder's newest 25, with filter_count", load: light, expect: "IMG_", path: func(n int, _ []string) string {
			return "/files?sort=-uploaded_on&limit=25&meta=filter_count&filter[folder][_eq]=" + seed.FolderID(n%seed.Folders)
		}},
		{name: "Search for a rare word", load: light, expect: "IMG_", path: func(n int, _ []string) string {
			return "/files?search=" + seed.RareWord(n%min(seed.RareWords, max(o.records/1000, 1)))
		}},
		{name: "Download 100 KB", runsOnBare: true, load: light, preloaded: 200, upload: uploadSmall, path: func(n int, preloaded []string) string {
			return "/assets/" + preloaded[n%len(preloaded)]
		}},
		{name: "Cached thumbnail", load: light, preloaded: 20, upload: uploadPhoto, path: func(n int, preloaded []string) string {
			return "/assets/" + preloaded[n%len(preloaded)] + "?width=300&height=200"
		}},
		{name: "New thumbnail of a 12 MP JPEG", load: heavy, preloaded: 20, upload: uploadPhoto, path: func(n int, preloaded []string) string {
			return fmt.Sprintf("/assets/%s?width=%d&height=%d", preloaded[n%len(preloaded)], 300+n/len(preloaded)%20, 200+n/len(preloaded)/20%50)
		}},
		{name: "Upload 100 KB", runsOnBare: true, load: light, upload: uploadSmall},
		{name: "Upload a 4 MB photo", runsOnBare: true, load: heavy, upload: uploadPhoto},
		{
			name: fmt.Sprintf("Upload %g GiB", float64(o.largeMiB)/1024), runsOnBare: true, load: load{connections: 1}, megabytes: float64(o.largeMiB<<20) / 1e6,
			upload: func() request { return withFile("POST /files", "large.bin", "application/x-binary", large...) },
		},
		{name: "Delete, one client", load: load{connections: 1, count: 1000}, preloaded: 1000, upload: uploadSmall, deletes: true},
	}
}

// createdFiles records the files that a workload uploads, so that they can be
// deleted afterwards.
type createdFiles struct {
	mu  sync.Mutex
	ids []string
}

func (s *createdFiles) add(c *connection, upload request) error {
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

func (s *createdFiles) remove(ctx context.Context, from *server) {
	for ids := range slices.Chunk(s.ids, 200) {
		if _, err := from.call(context.WithoutCancel(ctx), withJSON("DELETE /files", ids)); err != nil {
			log.Printf("%s keeps files of the benchmark: %v", from.name, err)
		}
	}
}

func (w workload) run(ctx context.Context, s *server, o options) measurement {
	var files createdFiles
	defer files.remove(ctx, s)
	if err := w.setUp(ctx, s, &files); err != nil {
		return failed(err)
	}
	w.send = w.sender(&files)
	warmed := 0
	if w.path != nil {
		// Warm up caches and JIT compilers, and render the thumbnails that the workload
		// expects to be cached.
		warmUp := w.load
		warmUp.duration = o.duration / 5
		warmed = len(warmUp.run(ctx, s).latencies)
	}
	// Flush the dirty pages of earlier workloads, so that they do not slow this one.
	syscall.Sync()
	send := w.send
	w.duration, w.send = o.duration, func(c *connection, n int) error { return send(c, warmed+n) }
	rate := w.load.run(ctx, s).rate()
	if w.megabytes > 0 {
		rate.value, rate.unit = rate.value*w.megabytes, " MB/s"
	}
	return rate
}

func (w workload) setUp(ctx context.Context, s *server, files *createdFiles) error {
	if w.preloaded == 0 {
		return nil
	}
	upload := w.upload()
	err := load{4, time.Hour, w.preloaded, func(c *connection, _ int) error { return files.add(c, upload) }}.run(ctx, s).failure
	for i := 0; err == nil && w.path != nil && i < w.preloaded; i++ {
		// Request the placeholder, so that Filedock computes it now rather than during the
		// measurement.
		if _, err = s.call(ctx, request{line: "GET " + w.path(i, files.ids)}); err == nil && s.name == filedockName {
			_, err = s.call(ctx, request{line: "GET /files/" + files.ids[i] + "?fields=thumbhash"})
		}
	}
	return err
}

func (w workload) sender(files *createdFiles) func(*connection, int) error {
	preloaded := slices.Clone(files.ids)
	switch {
	case w.deletes:
		return func(c *connection, n int) error {
			_, err := c.do(request{line: "DELETE /files/" + preloaded[n]})
			return err
		}
	case w.path == nil:
		upload := w.upload()
		return func(c *connection, _ int) error { return files.add(c, upload) }
	}
	return func(c *connection, n int) error {
		// Skip the paths that setUp has already requested.
		path := w.path(w.preloaded+n, preloaded)
		answer, err := c.do(request{line: "GET " + path})
		if err == nil && !bytes.Contains(answer, []byte(w.expect)) {
			return fmt.Errorf("%s found nothing", path)
		}
		return err
	}
}
