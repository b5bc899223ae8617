package workers

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"filedock/internal/config"
	"filedock/internal/imaging"
)

func TestSlowDownloadsHoldNoWorker(t *testing.T) {
	pool := newPool(t, func(s *config.Transforms) { s.MaxConcurrent, s.MaxQueue = 1, 0 })
	const commands = "#!pid"
	reading, arrive := make(chan struct{}), make(chan struct{})
	defer close(arrive)
	slow := remoteFile("slow", readerFunc(func([]byte, int64) (int, error) {
		reading <- struct{}{}
		<-arrive
		return 0, io.ErrUnexpectedEOF
	}), int64(len(commands)))
	for range 2 {
		select {
		case err := <-inBackground(t.Context(), pool, slow):
			t.Fatalf("the download did not begin: %v", err)
		case <-reading:
		}
	}
	output(t, pool, script("pid"))
}

func TestSlowVideosLeaveAWorkerFree(t *testing.T) {
	pool := newPool(t, func(s *config.Transforms) { s.MaxConcurrent, s.MaxQueue = 2, 10 })
	arrive := make(chan struct{})
	slow := video(func(p []byte, _ int64) (int, error) {
		<-arrive
		return len(p), nil
	})
	first, second := inBackground(WithCaller(t.Context(), "one"), pool, slow), inBackground(WithCaller(t.Context(), "two"), pool, slow)
	release := sync.OnceFunc(func() { close(arrive) })
	defer release()
	eventually(t, "both videos have been taken up", func() bool {
		stats := pool.Stats()
		return stats.Running > 0 && stats.Running+stats.Waiting == 2
	})
	if running := pool.Stats().Running; running != 1 {
		t.Fatalf("the videos hold %d of 2 workers", running)
	}
	output(t, pool, script("pid"))
	release()
	must(t, errors.Join(<-first, <-second))
}

func TestWorkerFinishesForAClientThatHasLeft(t *testing.T) {
	// Workers may read what is on PATH.
	folder := t.TempDir()
	t.Setenv("PATH", folder)
	pool := newPool(t, nil)
	pool.grace = time.Hour
	ctx, cancel := context.WithCancel(t.Context())
	signal := filepath.Join(folder, "signal")
	done := inBackground(ctx, pool, script("reserve 1;await "+signal))
	eventually(t, "the task runs", hasAccount(pool.memory, func(a *account) bool { return a.reserved > 0 }))
	cancel()
	must(t, os.WriteFile(signal, nil, 0o600))
	must(t, <-done)
	output(t, pool, script("pid"))
	if started := pool.Stats().Started; started != 1 {
		t.Errorf("%d workers were started", started)
	}
}

func TestClientThatLeavesCostsNoNewWorker(t *testing.T) {
	pool := newPool(t, nil)
	pool.grace = time.Hour
	ctx, cancel := context.WithCancel(t.Context())
	abandoned := video(func([]byte, int64) (int, error) {
		cancel()
		return 0, ctx.Err()
	})
	if err := <-inBackground(ctx, pool, abandoned); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	output(t, pool, video(func(p []byte, _ int64) (int, error) { return len(p), nil }))
	if started := pool.Stats().Started; started != 1 {
		t.Errorf("%d workers were started", started)
	}
}

func TestCrashOnAMasterFallsBackOnTheOriginal(t *testing.T) {
	pool, photo := poolWithMasters(t, 100*megabyte), flatPhoto(t, "a", 90)
	// This leaves a master of the same file that crashes whichever worker reads it.
	poisoner := photo
	poisoner.Open = script("master fatal close").Open
	scaled(t, pool, poisoner, 100)
	expectMasters(t, pool, scriptedMaster.Bytes(), 0)
	for range 2 {
		if picture, err := pool.Render(t.Context(), photo, widthOf(90)); err != nil || picture.Format != imaging.JPEG {
			t.Fatalf("got %q, %v", picture.Format, err)
		}
	}
	if stats := pool.Stats(); stats.Crashed != 1 || stats.FromMasters != 1 {
		t.Errorf("got %+v, want one crash and then a new master", stats)
	}
}
