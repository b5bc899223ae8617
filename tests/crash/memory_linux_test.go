package crash

import (
	"crypto/sha256"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"

	"filedock/tests/internal/harness"
	"filedock/tests/internal/seed"
)

func TestLargeUploadTakesLittleMemory(t *testing.T) {
	t.Parallel()
	const size, limit = largeUploadSize, 30_000_000
	p := harness.NewSite(t, harness.Settings{"STORAGE_LOCAL_PART_SIZE": "5mb"}).WithoutRaceDetector().Spawn()
	p.Upload(harness.Note("warm"))
	before := resetPeakMemory(p)

	hash := sha256.New()
	contents := io.TeeReader(io.LimitReader(rand.NewChaCha8([32]byte{}), size), hash)
	body := io.MultiReader(strings.NewReader(harness.File("large.bin", "", "").Opening()), contents, strings.NewReader("\r\n"+harness.FormEnd))
	got := p.Do("POST /files?fields=filesize,sha256", body, "Content-Type", harness.FormType)
	got.ExpectData(fmt.Sprintf(`{"filesize":%d,"sha256":"%x"}`, size, hash.Sum(nil)))

	grown := memory(p, "VmHWM") - before
	t.Logf("peak resident memory grew by %.1f MB", float64(grown)/1e6)
	if grown >= limit {
		t.Errorf("that is past the limit of %d bytes", limit)
	}
}

// memory returns a line of /proc/PID/status, such as VmHWM, in bytes.
func memory(p *harness.Process, line string) int {
	p.TB.Helper()
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.Command.Process.Pid))
	harness.Must(p.TB, err)
	kilobytes, err := strconv.Atoi(string(regexp.MustCompile(line + `:\s+(\d+) kB`).FindSubmatch(status)[1]))
	harness.Must(p.TB, err)
	return kilobytes << 10
}

// resetPeakMemory resets the peak resident size (VmHWM) to the current one, and
// returns that size in bytes.
func resetPeakMemory(p *harness.Process) int {
	p.TB.Helper()
	harness.Must(p.TB, os.WriteFile(fmt.Sprintf("/proc/%d/clear_refs", p.Command.Process.Pid), []byte("5"), 0o200))
	return memory(p, "VmRSS")
}

func TestLargeListTakesLittleMemory(t *testing.T) {
	t.Parallel()
	p := harness.NewSite(t).Fill(3000).WithoutRaceDetector().Spawn()
	path := "/files?limit=-1"
	for i := range 400 {
		path += fmt.Sprintf("&alias[m%d]=metadata", i)
	}
	before := resetPeakMemory(p)
	size := len(p.Get(path).Expect(200).Body)
	grown := memory(p, "VmHWM") - before
	t.Logf("sending %.0f MB grew peak resident memory by %.1f MB", float64(size)/1e6, float64(grown)/1e6)
	if size < 100e6 || grown > 30e6 {
		t.Error("the list was not streamed")
	}
}

func TestLargeArchiveTakesLittleMemory(t *testing.T) {
	t.Parallel()
	p := harness.NewSite(t).WithoutRaceDetector().Spawn()
	uploaded := p.Upload(harness.File("a.mp4", "video/mp4", strings.Repeat("x", 100e6)))
	before := resetPeakMemory(p)
	size := len(p.Send("POST /assets/files", `{"ids":["`+uploaded+`"]}`).Expect(200).Body)
	if grown := memory(p, "VmHWM") - before; size < 100e6 || grown > 30e6 {
		t.Errorf("a zip of %d bytes grew peak resident memory by %d", size, grown)
	}
}

// BenchmarkThumbnailBurst asks for 200 different thumbnails of 12 MP photos at
// once, in each round. To see memory level off, run it with -benchtime 10x.
func BenchmarkThumbnailBurst(b *testing.B) {
	const photos, burst = 20, 200
	p, photo := harness.NewSite(b).WithoutRaceDetector().Spawn(), string(seed.Photo())
	paths := make([]string, photos)
	for i := range paths {
		paths[i] = p.UploadImage(photo)
	}
	round := 0
	for ; b.Loop(); round++ {
		var requests sync.WaitGroup
		for i := range burst {
			requests.Go(func() {
				if got, err := p.Try(fmt.Sprintf("GET %s?width=%d&height=%d", paths[i%photos], 300+i/photos, 200+round), nil); err != nil || got.Status != 200 {
					b.Errorf("got %v, %v", got, err)
				}
			})
		}
		requests.Wait()
		if round == 0 {
			b.ReportMetric(float64(memory(p, "VmHWM"))/1e6, "first-peak-MB")
		}
	}
	b.ReportMetric(float64(memory(p, "VmHWM"))/1e6, "peak-MB")
	b.ReportMetric(float64(memory(p, "VmRSS"))/1e6, "end-MB")
	b.ReportMetric(float64(round*burst)/b.Elapsed().Seconds(), "thumbnails/s")
}
