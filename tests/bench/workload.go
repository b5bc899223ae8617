package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"filedock/tests/internal/seed"
)

// workload is work that reads.
type workload struct {
	load
	// preloaded is how many files to store, using upload, before measuring.
	preloaded int
	upload    func() request
	// path returns the path of the nth GET, from the ids of the preloaded files.
	path func(n int, preloaded []string) string
	// expect is text that a response must contain to count as a success.
	expect string
	// sample receives Filedock's answer for a preloaded file. The servers without
	// records then serve the same bytes.
	sample *[]byte
}

// light and heavy return the load of one round.
func light(o options) load { return load{connections: o.connections, duration: o.roundTime()} }
func heavy(o options) load {
	return load{connections: max(o.connections/4, 1), duration: o.roundTime()}
}

func byID(o options) workload {
	return workload{load: light(o), path: func(n int, _ []string) string { return "/files/" + seed.FileID(n*7919%o.records) }}
}

func listPage(o options) workload {
	pages := min(max(o.records/100, 1), 100)
	return workload{load: light(o), expect: "IMG_", path: func(n int, _ []string) string { return fmt.Sprint("/files?page=", 1+n%pages) }}
}

func folderPage(o options) workload {
	return workload{load: light(o), expect: "IMG_", path: func(n int, _ []string) string {
		return "/files?sort=-uploaded_on&limit=25&meta=filter_count&filter[folder][_eq]=" + seed.FolderID(n%seed.Folders)
	}}
}

func rareWord(o options) workload {
	return workload{load: light(o), expect: "IMG_", path: func(n int, _ []string) string {
		return "/files?search=" + seed.RareWord(n%min(seed.RareWords, max(o.records/1000, 1)))
	}}
}

func download(o options) workload {
	return workload{load: light(o), preloaded: 200, upload: uploadSmall, sample: new([]byte), path: func(n int, preloaded []string) string {
		return "/assets/" + preloaded[n%len(preloaded)]
	}}
}

func cachedThumbnail(o options) workload {
	return workload{load: light(o), preloaded: 20, upload: uploadPhoto, sample: new([]byte), path: func(n int, preloaded []string) string {
		return "/assets/" + preloaded[n%len(preloaded)] + "?" + cachedSize
	}}
}

// changingThumbnails asks for more sizes of each file than are kept.
func changingThumbnails(o options) workload {
	return workload{load: heavy(o), preloaded: 20, upload: uploadPhoto, sample: new([]byte), path: func(n int, preloaded []string) string {
		return fmt.Sprintf("/assets/%s?width=%d&height=%d", preloaded[n%len(preloaded)], 300+n/len(preloaded)%20, 200+n/len(preloaded)/20%50)
	}}
}

func (w workload) begin(ctx context.Context, s *server, files *createdFiles) (trial, error) {
	if s.assets != "" && w.preloaded > 0 {
		w.path = func(int, []string) string { return "/assets/sample.bin" }
		if err := os.WriteFile(filepath.Join(s.assets, "sample.bin"), *w.sample, 0o644); err != nil {
			return trial{}, err
		}
	} else if err := w.preload(ctx, s, files); err != nil {
		return trial{}, err
	}
	w.send = w.sender(files)
	round := w.inRounds(s)
	// The first round only warms up caches and JIT compilers.
	return trial{round, result.rate}, round(ctx).failure
}

// preload also requests each file once, which renders the thumbnails that the
// workload expects to be cached.
func (w workload) preload(ctx context.Context, s *server, files *createdFiles) error {
	if err := repeat(ctx, s, w.preloaded, func(c *connection, _ int) error { return files.add(c, w.upload()) }); err != nil {
		return err
	}
	return repeat(ctx, s, w.preloaded, func(c *connection, n int) error {
		got, err := c.exchange(request{line: "GET " + w.path(n, files.ids)})
		if n == 0 && s.name == filedockName {
			*w.sample = slices.Clone(got.body)
		}
		if err == nil && strings.HasPrefix(got.header.Get("Content-Type"), "image/") {
			return awaitPlaceholder(s, c, files.ids[n])
		}
		return err
	})
}

func (w workload) sender(files *createdFiles) func(*connection, int) error {
	preloaded := slices.Clone(files.ids)
	return func(c *connection, n int) error {
		// Skip the paths that preload has already requested.
		path := w.path(w.preloaded+n, preloaded)
		answer, err := c.do(request{line: "GET " + path})
		if err == nil && !bytes.Contains(answer, []byte(w.expect)) {
			return fmt.Errorf("%s found nothing", path)
		}
		return err
	}
}
