//go:build full

package tests

import (
	"io"
	"strings"
	"testing"
	"time"
)

// These tests pace a transfer to last longer than SERVER_INACTIVITY_TIMEOUT. That
// takes real seconds, because a deadline on a real socket ignores a fake clock.

func TestOnlySilenceTimesOut(t *testing.T) {
	t.Parallel()
	s := newEmbeddedSite(t, settings{"SERVER_INACTIVITY_TIMEOUT": "2s"}).start()
	stalled, _ := s.beginUpload(s.client)
	readAnswer(t, stalled).expectError(408, "REQUEST_TIMEOUT", "SERVER_INACTIVITY_TIMEOUT")
	s.expectNothingStored(s.client)

	slow, rest := s.beginUpload(s.client)
	for range 50 {
		time.Sleep(100 * time.Millisecond)
		write(t, slow, rest[:10])
		rest = rest[10:]
	}
	write(t, slow, rest)
	readAnswer(t, slow).expect(200)
}

func TestSlowDownloadFinishesAndStalledOneEnds(t *testing.T) {
	t.Parallel()
	s := newEmbeddedSite(t, settings{"SERVER_INACTIVITY_TIMEOUT": "2s"}).start()
	const size = 48 << 20
	request := "GET /assets/" + s.upload(note(strings.Repeat("x", size)))
	stalled, slow := s.dial(request, 0), s.dial(request, 0, "Connection", "close")
	var received int64
	for err := error(nil); err == nil; time.Sleep(100 * time.Millisecond) {
		var n int64
		n, err = io.CopyN(io.Discard, slow, 1<<20)
		received += n
	}
	if received < size {
		t.Errorf("the slow download ended after %d bytes", received)
	}
	eventually(t, "both requests have ended", func() bool { return strings.Count(s.log.String(), `"path":"/assets/`) == 2 })
	if n, _ := io.Copy(io.Discard, stalled); n >= size {
		t.Error("the stalled download was kept open")
	}
}
