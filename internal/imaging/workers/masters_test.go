package workers

import (
	"bytes"
	"context"
	"image"
	"image/color"
	"image/draw"
	"image/jpeg"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"filedock/internal/apierror"
	"filedock/internal/config"
	"filedock/internal/imaging"
	"filedock/storage"
)

// scriptedMaster is what the command "master" offers.
var scriptedMaster = imaging.Master{Format: imaging.JPEG, Size: image.Pt(1600, 800), Reduction: 8, Margin: 1}

// writeScriptedMaster offers a master, and then acts on each word of how.
func writeScriptedMaster(input imaging.Input, how string) (string, error) {
	if input.OfferMaster == nil {
		return "not wanted", nil
	}
	master := scriptedMaster
	if how == "invalid" {
		master.Reduction = 0
	}
	writer := input.OfferMaster(master)
	if writer == nil {
		return "declined", nil
	}
	for word := range strings.FieldsSeq(how) {
		var err error
		switch word {
		case "half":
			_, err = writer.Write(make([]byte, master.Bytes()/2))
		case "fatal":
			contents := make([]byte, master.Bytes())
			copy(contents, "#!crash;")
			_, err = writer.Write(contents)
		case "close":
			err = writer.Close()
		case "die":
			err = syscall.Kill(os.Getpid(), syscall.SIGKILL)
		}
		if err != nil {
			return "", err
		}
	}
	return "written", nil
}

func poolWithMasters(t *testing.T, limit int64) *Pool {
	return newPool(t, func(s *config.Transforms) { s.MasterCacheSize = config.Size(limit) })
}

func named(id string, file File) File {
	file.ID = id
	return file
}

// flatPhoto is a JPEG of one grey level, and large enough to get a master.
func flatPhoto(t *testing.T, id string, level uint8) File {
	picture := image.NewRGBA(image.Rectangle{Max: scriptedMaster.Size})
	draw.Draw(picture, picture.Rect, image.NewUniform(color.Gray{Y: level}), image.Point{}, draw.Src)
	var encoded bytes.Buffer
	must(t, jpeg.Encode(&encoded, picture, nil))
	return named(id, localFile(t, encoded.Bytes()))
}

func widthOf(width int) *imaging.Recipe {
	return &imaging.Recipe{Resize: &imaging.Resize{Width: width, Fit: "inside", Kernel: "lanczos3"}}
}

func scaled(t *testing.T, pool *Pool, file File, width int) []byte {
	t.Helper()
	picture, err := pool.Render(t.Context(), file, widthOf(width))
	must(t, err)
	return picture.Data
}

func expectMasters(t *testing.T, pool *Pool, size, uses int64) {
	t.Helper()
	if stats := pool.Stats(); stats.MasterBytes != size || stats.FromMasters != uses {
		t.Fatalf("masters take %d bytes and were used %d times, want %d and %d", stats.MasterBytes, stats.FromMasters, size, uses)
	}
}

// masterSize returns the size of a flatPhoto's master, which depends on the engine.
func masterSize(t *testing.T) int64 {
	pool := poolWithMasters(t, 100*megabyte)
	scaled(t, pool, flatPhoto(t, "a", 0), 100)
	if pool.Stats().MasterBytes == 0 {
		t.Fatal("no master was kept")
	}
	return pool.Stats().MasterBytes
}

func TestWidthsAskedForAtOnceShareOneDecoding(t *testing.T) {
	pool, photo := poolWithMasters(t, 100*megabyte), flatPhoto(t, "a", 90)
	widths := []int{700, 50, 150, 300, 600}
	// The widest is asked for first, and gets its file once the others are waiting.
	open, othersWait := photo.Open, make(chan struct{})
	var opens atomic.Int64
	photo.Open = func(ctx context.Context) (storage.Object, error) {
		opens.Add(1)
		<-othersWait
		return open(ctx)
	}
	var renders sync.WaitGroup
	for i, width := range widths {
		renders.Go(func() {
			picture, err := pool.Render(t.Context(), photo, widthOf(width))
			if header, _ := jpeg.DecodeConfig(bytes.NewReader(picture.Data)); err != nil || header.Width != width {
				t.Errorf("got a width of %d and %v, want %d", header.Width, err, width)
			}
		})
		eventually(t, "the render began", func() bool { return opens.Load()+pool.Stats().Waiting > int64(i) })
	}
	close(othersWait)
	renders.Wait()
	if uses := pool.Stats().FromMasters; uses != int64(len(widths)-1) {
		t.Errorf("%d of %d widths came from the master", uses, len(widths))
	}
}

func TestMasterThatIsTooSmallGivesWayToALargerOne(t *testing.T) {
	pool, photo := poolWithMasters(t, 100*megabyte), flatPhoto(t, "a", 90)
	for _, width := range []int{100, 400, 800, 1200, 50} {
		scaled(t, pool, photo, width)
	}
	whole := scriptedMaster
	whole.Reduction = 1
	// The built-in engine decodes a large master at once.
	if stats := pool.Stats(); stats.MasterBytes != whole.Bytes() || stats.FromMasters < 3 {
		t.Errorf("got %+v, want one master of %d bytes after at most two decodings", stats, whole.Bytes())
	}
}

func TestOtherContentsNeverGetAnOldMaster(t *testing.T) {
	pool, size := poolWithMasters(t, 100*megabyte), masterSize(t)
	dark, light := flatPhoto(t, "a", 20), flatPhoto(t, "a", 220)
	first := scaled(t, pool, dark, 100)
	if bytes.Equal(scaled(t, pool, light, 100), first) {
		t.Error("the new contents look like the old")
	}
	expectMasters(t, pool, size, 0)
	pool.Forget("a")
	expectMasters(t, pool, 0, 0)

	// The file is deleted while it is being decoded.
	open := dark.Open
	dark.Open = func(ctx context.Context) (storage.Object, error) {
		pool.Forget("a")
		return open(ctx)
	}
	scaled(t, pool, dark, 100)
	expectMasters(t, pool, 0, 0)
}

func TestMasterOfAMissingObjectIsNotUsed(t *testing.T) {
	pool, photo := poolWithMasters(t, 100*megabyte), flatPhoto(t, "a", 20)
	scaled(t, pool, photo, 100)
	must(t, os.Remove(photo.Identity))
	if _, err := pool.Render(t.Context(), photo, widthOf(90)); !os.IsNotExist(err) {
		t.Errorf("got %v", err)
	}
}

func TestLeastRecentlyUsedMasterMakesRoom(t *testing.T) {
	size := masterSize(t)
	pool := poolWithMasters(t, 3*size-1)
	a, b, c := flatPhoto(t, "a", 1), flatPhoto(t, "b", 2), flatPhoto(t, "c", 3)
	for _, step := range []struct {
		photo      File
		kept, uses int64
	}{{a, 1, 0}, {b, 2, 0}, {a, 2, 1}, {c, 2, 1}, {a, 2, 2}, {b, 2, 2}} {
		scaled(t, pool, step.photo, 100)
		expectMasters(t, pool, step.kept*size, step.uses)
	}
}

func TestNoMasterIsKeptWithoutRoom(t *testing.T) {
	for _, limit := range []int64{0, masterSize(t) - 1} {
		pool, photo := poolWithMasters(t, limit), flatPhoto(t, "a", 1)
		scaled(t, pool, photo, 100)
		scaled(t, pool, photo, 90)
		expectMasters(t, pool, 0, 0)
	}
}

func TestUnusedMasterExpires(t *testing.T) {
	pool, photo := poolWithMasters(t, 100*megabyte), named("a", script("master half half close"))
	scaled(t, pool, photo, 100)
	expectMasters(t, pool, scriptedMaster.Bytes(), 0)
	pool.masters.mu.Lock()
	pool.masters.lifetime = time.Millisecond
	pool.masters.mu.Unlock()
	// Each use starts the lifetime again, so this one takes up the short lifetime.
	use := pool.masters.use(photo, widthOf(100), "")
	must(t, use.open().file.Close())
	use.end()
	eventually(t, "the master went", func() bool { return pool.Stats().MasterBytes == 0 })
	pool.masters.mu.Lock()
	defer pool.masters.mu.Unlock()
	if len(pool.masters.entries) != 0 || pool.masters.files != 0 {
		t.Errorf("%d entries and %d files are left", len(pool.masters.entries), pool.masters.files)
	}
}

func TestUnfinishedMasterIsNotKept(t *testing.T) {
	pool := poolWithMasters(t, 100*megabyte)
	for _, commands := range []string{"master half close", "master half half"} {
		if got := string(scaled(t, pool, named("a", script(commands)), 100)); got != "written" {
			t.Fatalf("%s gave %q", commands, got)
		}
		expectMasters(t, pool, 0, 0)
	}
	_, err := pool.Render(t.Context(), named("a", script("master invalid")), widthOf(100))
	expectError(t, err, apierror.IllegalTransformation, "crashed", true)
	expectMasters(t, pool, 0, 0)
}

func TestWorkerThatDiesWritingAMasterFailsOnlyItsOwnTask(t *testing.T) {
	pool, photo := poolWithMasters(t, 100*megabyte), flatPhoto(t, "a", 90)
	// The same file to the pool, but one that kills its worker once the next task waits.
	fatal, isOpening, nextWaits := photo, make(chan struct{}), make(chan struct{})
	fatal.Open = func(ctx context.Context) (storage.Object, error) {
		close(isOpening)
		<-nextWaits
		return script("master half die").Open(ctx)
	}
	fatalErr, nextErr := make(chan error), make(chan error)
	render := func(file File, width int, done chan<- error) {
		_, err := pool.Render(t.Context(), file, widthOf(width))
		done <- err
	}
	go render(fatal, 100, fatalErr)
	<-isOpening
	go render(photo, 90, nextErr)
	eventually(t, "the next task waited", func() bool { return pool.Stats().Waiting == 1 })
	close(nextWaits)
	expectError(t, <-fatalErr, apierror.Unavailable, "killed", true)
	must(t, <-nextErr)
	expectMasters(t, pool, masterSize(t), 0)
}
