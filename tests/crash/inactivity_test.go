//go:build full

package crash

import (
	"io"
	"strings"
	"testing"
	"time"

	"filedock/tests/internal/harness"
)

func TestOnlySilenceTimesOut(t *testing.T) {
	t.Parallel()
	s := harness.NewEmbeddedSite(t, harness.Settings{"SERVER_INACTIVITY_TIMEOUT": "2s"}).Start()
	stalled, _ := beginUpload(s.Site, s.Client)
	harness.ReadAnswer(t, stalled).ExpectError(408, "REQUEST_TIMEOUT", "SERVER_INACTIVITY_TIMEOUT")
	s.ExpectNothingStored(s.Client)

	slow, rest := beginUpload(s.Site, s.Client)
	for range 50 {
		time.Sleep(100 * time.Millisecond)
		harness.Write(t, slow, rest[:10])
		rest = rest[10:]
	}
	harness.Write(t, slow, rest)
	harness.ReadAnswer(t, slow).Expect(200)
}

func TestSlowDownloadFinishesAndStalledOneEnds(t *testing.T) {
	t.Parallel()
	s := harness.NewEmbeddedSite(t, harness.Settings{"SERVER_INACTIVITY_TIMEOUT": "2s"}).Start()
	const size = 48 << 20
	request := "GET /assets/" + s.Upload(harness.Note(strings.Repeat("x", size)))
	stalled, slow := s.Dial(request, 0), s.Dial(request, 0, "Connection", "close")
	var received int64
	for err := error(nil); err == nil; time.Sleep(100 * time.Millisecond) {
		var n int64
		n, err = io.CopyN(io.Discard, slow, 1<<20)
		received += n
	}
	if received < size {
		t.Errorf("the slow download ended after %d bytes", received)
	}
	harness.Eventually(t, "both requests have ended", func() bool { return strings.Count(s.Log.String(), `"path":"/assets/`) == 2 })
	if n, _ := io.Copy(io.Discard, stalled); n >= size {
		t.Error("the stalled download was kept open")
	}
}
