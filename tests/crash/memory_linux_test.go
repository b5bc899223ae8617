package tests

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

	"filedock/tests/internal/seed"
)

func TestLargeUploadTakesLittleMemory(t *testing.T) {
	t.Parallel()
	const size, limit = largeUploadSize, 30_000_000
	p := newSite(t, settings{"STORAGE_LOCAL_PART_SIZE": "5mb"}).spawn()
	p.upload(note("warm"))
	before := p.resetPeakMemory()

	hash := sha256.New()
	contents := io.TeeReader(io.LimitReader(rand.NewChaCha8([32]byte{}), size), hash)
	body := io.MultiReader(strings.NewReader(file("large.bin", "", "").opening()), contents, strings.NewReader("\r\n"+formEnd))
	got := p.do("POST /files?fields=filesize,sha256", body, "Content-Type", formType)
	got.expectData(fmt.Sprintf(`{"filesize":%d,"sha256":"%x"}`, size, hash.Sum(nil)))

	grown := p.memory("VmHWM") - before
	t.Logf("peak resident memory grew by %.1f MB", float64(grown)/1e6)
	if grown >= limit {
		t.Errorf("that is past the limit of %d bytes", limit)
	}
}

// memory returns a line of /proc/PID/status, such as VmHWM, in bytes.
func (p *process) memory(line string) int {
	p.tb.Helper()
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.command.Process.Pid))
	must(p.tb, err)
	kilobytes, err := strconv.Atoi(string(regexp.MustCompile(line + `:\s+(\d+) kB`).FindSubmatch(status)[1]))
	must(p.tb, err)
	return kilobytes << 10
}

// resetPeakMemory resets the peak resident size (VmHWM) to the current one, and
// returns that size in bytes.
func (p *process) resetPeakMemory() int {
	p.tb.Helper()
	must(p.tb, os.WriteFile(fmt.Sprintf("/proc/%d/clear_refs", p.command.Process.Pid), []byte("5"), 0o200))
	return p.memory("VmRSS")
}

func TestLargeListTakesLittleMemory(t *testing.T) {
	t.Parallel()
	p := newSite(t).fill(3000).spawn()
	path := "/files?limit=-1"
	for i := range 400 {
		path += fmt.Sprintf("&alias[m%d]=metadata", i)
	}
	before := p.resetPeakMemory()
	size := len(p.get(path).expect(200).body)
	grown := p.memory("VmHWM") - before
	t.Logf("sending %.0f MB grew peak resident memory by %.1f MB", float64(size)/1e6, float64(grown)/1e6)
	if size < 100e6 || grown > 30e6 {
		t.Error("the list was not streamed")
	}
}

func TestLargeArchiveTakesLittleMemory(t *testing.T) {
	t.Parallel()
	p := newSite(t).spawn()
	uploaded := p.upload(file("a.mp4", "video/mp4", strings.Repeat("x", 100e6)))
	before := p.resetPeakMemory()
	size := len(p.send("POST /assets/files", `{"ids":["`+uploaded+`"]}`).expect(200).body)
	if grown := p.memory("VmHWM") - before; size < 100e6 || grown > 30e6 {
		t.Errorf("a zip of %d bytes grew peak resident memory by %d", size, grown)
	}
}

// BenchmarkThumbnailBurst asks for 200 different thumbnails of 12 MP photos at
// once, in each round. To see memory level off, run it with -benchtime 10x.
func BenchmarkThumbnailBurst(b *testing.B) {
	const photos, burst = 20, 200
	p, photo := newSite(b).spawn(), string(seed.Photo())
	paths := make([]string, photos)
	for i := range paths {
		paths[i] = p.uploadImage(photo)
	}
	round := 0
	for ; b.Loop(); round++ {
		var requests sync.WaitGroup
		for i := range burst {
			requests.Go(func() {
				if got, err := p.try(fmt.Sprintf("GET %s?width=%d&height=%d", paths[i%photos], 300+i/photos, 200+round), nil); err != nil || got.status != 200 {
					b.Errorf("got %v, %v", got, err)
				}
			})
		}
		requests.Wait()
		if round == 0 {
			b.ReportMetric(float64(p.memory("VmHWM"))/1e6, "first-peak-MB")
		}
	}
	b.ReportMetric(float64(p.memory("VmHWM"))/1e6, "peak-MB")
	b.ReportMetric(float64(p.memory("VmRSS"))/1e6, "end-MB")
	b.ReportMetric(float64(round*burst)/b.Elapsed().Seconds(), "thumbnails/s")
}
