package workers

import (
	"bytes"
	"context"
	"errors"
	"image/png"
	"net/http"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"filedock/internal/apierror"
	"filedock/internal/config"
	"filedock/internal/imaging"
	"filedock/storage"
)

func TestOneWorkerRendersLocalAndRemoteFiles(t *testing.T) {
	pool, source := newPool(t, nil), smallPNG(t)
	for _, file := range []File{localFile(t, source), remoteFile("remote", bytes.NewReader(source), int64(len(source)))} {
		picture, err := pool.Render(t.Context(), file, imaging.ThumbHashRecipe())
		must(t, err)
		if size, err := png.DecodeConfig(bytes.NewReader(picture.Data)); err != nil || size.Width != 48 || size.Height != 32 {
			t.Errorf("got %+v, %v", size, err)
		}
		want, err := imaging.ThumbHash(picture)
		must(t, err)
		if got, err := pool.ThumbHash(t.Context(), file); err != nil || got != want {
			t.Errorf("got the placeholder %q, %v, want %q", got, err, want)
		}
	}
	if stats := pool.Stats(); stats != (Stats{Started: 1}) {
		t.Errorf("got %+v", stats)
	}
}

func TestIdleWorkerEnds(t *testing.T) {
	pool := newPool(t, nil)
	pool.idleLifetime = time.Millisecond
	pid, _ := strconv.Atoi(output(t, pool, script("pid")))
	eventually(t, "the worker ends", func() bool { return syscall.Kill(pid, 0) != nil })
}

func TestCapabilitiesAreAskedOnceAndLeaveNoWorker(t *testing.T) {
	pool := newPool(t, func(s *config.Transforms) { s.MaxConcurrent, s.MaxQueue = 1, 0 })
	must(t, pool.slots.take(t.Context(), lane{}))
	pool.isClosed = true
	if _, err := pool.Capabilities(t.Context()); err == nil {
		t.Fatal("a pool that can start no worker gave an answer")
	}
	pool.isClosed = false
	for range 2 {
		if found, err := pool.Capabilities(t.Context()); err != nil || found.Engine == "" {
			t.Fatalf("got %+v, %v", found, err)
		}
	}
	if pool.Stats().Started != 1 || workerCount(pool) != 0 {
		t.Errorf("got %+v and %d workers", pool.Stats(), workerCount(pool))
	}
}

func TestImageQueueIsBoundedAndSlowStorageIsNotBlamed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		pool := newPool(t, func(s *config.Transforms) { s.MaxConcurrent, s.MaxQueue = 1, 1 })
		var opened atomic.Int64
		stalled := File{Identity: "stalled", Open: func(ctx context.Context) (storage.Object, error) {
			opened.Add(1)
			<-ctx.Done()
			return nil, ctx.Err()
		}}
		admitted := int64(pool.sources.perLane + 1)
		var results []<-chan error
		for range admitted {
			results = append(results, inBackground(t.Context(), pool, stalled))
		}
		synctest.Wait()
		expectError(t, <-inBackground(t.Context(), pool, stalled), apierror.Unavailable, "ASSETS_TRANSFORM_MAX_QUEUE", false)
		if stats := pool.Stats(); stats != (Stats{Waiting: 1}) || opened.Load() != admitted-1 {
			t.Errorf("got %+v with %d files opened", stats, opened.Load())
		}
		for _, result := range results {
			expectError(t, <-result, apierror.Unavailable, "Storage did not deliver", false)
		}
		if opened.Load() != admitted {
			t.Error("the slow fetch was held against the file")
		}
	})
}

func TestHungWorkerIsKilledAndNotAskedAgain(t *testing.T) {
	pool := newPool(t, func(s *config.Transforms) { s.Timeout = 500 * time.Millisecond })
	hanging := localFile(t, []byte("#!hang"))
	for range 2 {
		expectError(t, <-inBackground(t.Context(), pool, hanging), apierror.Unavailable, "ASSETS_TRANSFORM_TIMEOUT", true)
	}
	if stats := pool.Stats(); stats != (Stats{Started: 1, TimedOut: 1}) || workerCount(pool) != 0 {
		t.Errorf("got %+v and %d workers", stats, workerCount(pool))
	}
}

func TestCrashCostsOneRecipe(t *testing.T) {
	pool, file := newPool(t, nil), script("crash-if-flipped")
	for range 2 {
		_, err := pool.Render(t.Context(), file, &imaging.Recipe{Flip: true})
		expectError(t, err, apierror.IllegalTransformation, "crashed", true)
	}
	output(t, pool, file)
	if stats := pool.Stats(); stats != (Stats{Started: 2, Crashed: 1}) {
		t.Errorf("got %+v", stats)
	}
}

func TestKillFromOutsideCountsAgainstAFileOnlyTwice(t *testing.T) {
	pool := newPool(t, nil)
	for range 3 {
		expectError(t, <-inBackground(t.Context(), pool, script("killed")), apierror.Unavailable, "was killed", true)
	}
	if stats := pool.Stats(); stats.Started != 2 {
		t.Errorf("got %+v", stats)
	}
}

func TestCancelledRequestFreesItsWorker(t *testing.T) {
	pool := newPool(t, func(s *config.Transforms) { s.MaxConcurrent, s.MaxQueue = 1, 0 })
	for range 2 {
		ctx, cancel := context.WithCancel(t.Context())
		done := inBackground(ctx, pool, script("reserve 1;hang"))
		eventually(t, "the task runs", hasAccount(pool.memory, func(a *account) bool { return a.reserved > 0 }))
		cancel()
		if err := <-done; !errors.Is(err, context.Canceled) || workerCount(pool) != 0 {
			t.Fatalf("got %v and %d workers", err, workerCount(pool))
		}
	}
}

func TestErrorsKeepTheirMeaning(t *testing.T) {
	pool := newPool(t, nil)
	expectError(t, <-inBackground(t.Context(), pool, script("refuse")), apierror.Unprocessable, "No, 100% no.", false)
	expectError(t, <-inBackground(t.Context(), pool, script("faulty-tool")), apierror.Unavailable, "The tool failed.", true)
	expectError(t, <-inBackground(t.Context(), pool, script("reserve 301")), apierror.IllegalTransformation, "ASSETS_TRANSFORM_MAX_MEMORY", false)
	expectError(t, <-inBackground(t.Context(), pool, remoteFile("huge", nil, 1<<30+1)), apierror.IllegalTransformation, "1gb", false)
	missing := File{Open: func(context.Context) (storage.Object, error) { return nil, storage.ErrNotFound }}
	if err := <-inBackground(t.Context(), pool, missing); !errors.Is(err, storage.ErrNotFound) {
		t.Errorf("got %v", err)
	}
}

type readerFunc func(p []byte, offset int64) (int, error)

func (f readerFunc) ReadAt(p []byte, offset int64) (int, error) { return f(p, offset) }

func video(read readerFunc) File {
	file := remoteFile("video", read, 2<<30)
	file.Kind = imaging.KindVideo
	return file
}

func TestVideoIsReadByRanges(t *testing.T) {
	pool := newPool(t, nil)
	broken := video(func([]byte, int64) (int, error) { return 0, errors.New("the bucket is down") })
	expectError(t, <-inBackground(t.Context(), pool, broken), apierror.Unavailable, "fetched from storage", false)

	var fetched atomic.Int64
	url, end, _ := strings.Cut(output(t, pool, video(func(p []byte, _ int64) (int, error) {
		fetched.Add(int64(len(p)))
		return copy(p, bytes.Repeat([]byte("v"), len(p))), nil
	})), " ")
	if end != "vvvv" || fetched.Load() != 4 {
		t.Errorf("got %q after fetching %d bytes", end, fetched.Load())
	}
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	must(t, err)
	response, err := http.DefaultClient.Do(request)
	must(t, err)
	defer response.Body.Close()
	if response.StatusCode != http.StatusNotFound {
		t.Errorf("after the task, its URL gives %d", response.StatusCode)
	}
}

func TestRepliesAreChecked(t *testing.T) {
	for name, bad := range map[string]reply{
		"no data":          {Format: imaging.PNG},
		"a page":           {Format: "svg+xml", data: []byte("<svg/>")},
		"a redirect":       {Error: &packedError{Code: "FOUND", Status: http.StatusFound}},
		"an endless error": {Error: &packedError{Cause: strings.Repeat("x", maxErrorText+1)}},
	} {
		if err := bad.check(renderOperation); !errors.Is(err, errBadMessage) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	if _, err := receive[reply](strings.NewReader("\xff\xff\xff\xff"), maxReplySize); !errors.Is(err, errBadMessage) {
		t.Errorf("a message of 4 GiB gave %v", err)
	}
}

func TestFailuresSpreadExpireAndAreBounded(t *testing.T) {
	now := time.Now()
	known := newFailures(func() time.Time { return now })
	render := func(recipe string) task {
		return task{Operation: renderOperation, Kind: imaging.KindPicture, Recipe: []byte(recipe)}
	}
	damaged := &fileFailure{answer: apierror.IllegalTransformation.New("Damaged.")}
	known.remember("a", render("1"), damaged)
	known.remember("a", render("2"), damaged)
	if known.recall("a", render("1")) == nil || known.recall("a", render("3")) != nil || known.recall("b", render("1")) != nil {
		t.Error("a recipe's failure must count for that recipe and file alone")
	}
	known.remember("a", task{Operation: thumbHashOperation, Kind: imaging.KindPicture}, damaged)
	known.remember("a", render("3"), damaged)
	if known.recall("a", render("4")) == nil {
		t.Error("a damaged file would be decoded again")
	}
	if now = now.Add(failureLifetime); known.recall("a", render("1")) != nil {
		t.Error("the failure did not expire")
	}
	for i := range maxFailures + 1 {
		known.remember(strconv.Itoa(i), render("1"), damaged)
	}
	if known.byKey.Len() != maxFailures {
		t.Errorf("%d failures are kept", known.byKey.Len())
	}
}
