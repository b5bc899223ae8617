package fill

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"filedock/internal/imaging"
	"filedock/internal/imaging/workers"
	"filedock/internal/tools/progress"
)

// wav returns mono sound of 8,000 bytes a second.
func wav(milliseconds uint32) []byte {
	size := 8 * milliseconds
	data := binary.LittleEndian.AppendUint32([]byte("RIFF"), 36+size)
	data = append(data, "WAVEfmt \x10\x00\x00\x00\x01\x00\x01\x00\x40\x1f\x00\x00\x40\x1f\x00\x00\x01\x00\x08\x00data"...)
	return append(binary.LittleEndian.AppendUint32(data, size), make([]byte, size)...)
}

func (s *standIn) all(dryRun bool) (string, error) {
	bar := progress.Start(io.Discard, false)
	defer bar.Stop()
	var out strings.Builder
	err := s.All(s.t.Context(), dryRun, &out, bar)
	return out.String(), err
}

// expect takes the duration, width and height of each file.
func (s *standIn) expect(want map[string]string) {
	s.t.Helper()
	for id, values := range want {
		file := s.rows[id]
		if got := strings.ReplaceAll(fmt.Sprintf("%v %v %v", file["duration"], file["width"], file["height"]), "<nil>", "-"); got != values {
			s.t.Errorf("%s has %s, want %s", id, got, values)
		}
	}
}

func TestAllFillsOnlyWhatIsEmpty(t *testing.T) {
	s := newStandIn(t)
	s.Probe = func(_ context.Context, file workers.File) (imaging.Facts, error) {
		return imaging.Facts{Type: string(file.Kind) + "/x-rare", Duration: time.Second, Width: 64, Height: 48}, nil
	}
	s.add("absent", "audio/wav", nil)["filename_disk"] = "gone"
	s.add("sound", "Audio/WAV", wav(250))
	s.add("vague", "application/octet-stream", wav(125))
	s.add("rare-video", "video/x-rare", []byte("rare"))["width"] = 7
	s.add("rare-audio", "audio/x-rare", []byte("rare"))
	s.add("unfinished", "audio/wav", wav(250))["tus_id"] = "x"
	s.add("elsewhere", "audio/wav", wav(250))["storage"] = "other"

	out, _ := s.all(true)
	if !strings.Contains(out, "would fill sound: duration=250\n") {
		t.Errorf("the dry run printed:\n%s", out)
	}
	s.expect(map[string]string{"sound": "- - -"})

	out, err := s.all(false)
	if err == nil || !strings.Contains(out, "failed absent: ") || !strings.Contains(out, "6 (filled 4, skipped 1, failed 1)") {
		t.Errorf("got %v and:\n%s", err, out)
	}
	s.expect(map[string]string{
		"sound": "250 - -", "vague": "125 - -", "rare-video": "1000 7 48", "rare-audio": "1000 - -", "unfinished": "- - -", "elsewhere": "- - -",
	})
}

func TestPagingMissesNothingWhileFilesAreDeleted(t *testing.T) {
	for _, limitMax := range []int{1, 2, 3, 100} {
		s := newStandIn(t)
		s.limitMax = limitMax
		for i := range 10 {
			s.add(strconv.Itoa(i), "audio/wav", wav(10))
		}
		s.before = func(r *http.Request) {
			if offset, _ := strconv.Atoi(r.FormValue("offset")); offset > 0 && limitMax > 1 {
				delete(s.rows, "0")
				delete(s.rows, "1")
			}
		}
		_, err := s.all(false)
		must(t, err)
		for id := range s.rows {
			s.expect(map[string]string{id: "10 - -"})
		}
	}
}

func TestChangesMadeMeanwhileWin(t *testing.T) {
	for want, change := range map[string]func(*standIn){
		"5 - -":   func(s *standIn) { s.rows["a"]["duration"] = 5 },
		"500 - -": func(s *standIn) { s.add("a", "audio/wav", wav(500)) },
	} {
		s := newStandIn(t)
		s.add("a", "audio/wav", wav(250))["modified_on"] = "2020-01-01T00:00:00.500"
		s.before = func(r *http.Request) {
			if r.Method == http.MethodPatch {
				change(s)
				s.before = func(*http.Request) {}
			}
		}
		_, err := s.all(false)
		must(t, err)
		s.expect(map[string]string{"a": want})
	}
}

func TestReplacementInTheSameSecondIsRead(t *testing.T) {
	s := newStandIn(t)
	s.add("a", "audio/wav", wav(250))["modified_on"] = "2020-01-01T00:00:00.100"
	s.after = func(time.Duration) <-chan time.Time {
		s.add("a", "audio/wav", wav(500))["modified_on"] = "2020-01-01T00:00:00.900"
		return time.After(0)
	}
	_, err := s.all(false)
	must(t, err)
	s.expect(map[string]string{"a": "500 - -"})
}

func TestFileDeletedAfterListingIsNoFailure(t *testing.T) {
	s := newStandIn(t)
	s.add("a", "audio/wav", nil)["filename_disk"] = "gone"
	s.after = func(time.Duration) <-chan time.Time {
		delete(s.rows, "a")
		return time.After(0)
	}
	if out, err := s.all(false); err != nil || !strings.Contains(out, "skipped a: ") {
		t.Errorf("got %v and %q", err, out)
	}
}

func TestRefusalNamesTheRight(t *testing.T) {
	for method, right := range map[string]string{http.MethodGet: "needs read on", http.MethodPatch: "needs update on"} {
		s := newStandIn(t)
		s.add("a", "audio/wav", wav(250))
		s.forbidden = method
		if out, err := s.all(false); err == nil || !strings.Contains(out+err.Error(), right) {
			t.Errorf("%s: got %v and %q", method, err, out)
		}
	}
}

func TestRunFillsRecentFilesAndReadsEachOnce(t *testing.T) {
	s := newStandIn(t)
	probes := 0
	s.Probe = func(context.Context, workers.File) (imaging.Facts, error) {
		probes++
		return imaging.Facts{}, nil
	}
	s.add("new", "audio/wav", wav(250))
	s.add("old", "audio/wav", wav(250))["modified_on"] = "2020-01-01T00:00:00.000"
	s.add("junk", "video/mp4", []byte("junk"))
	uploaded := make(chan struct{}, 3)
	for range cap(uploaded) {
		uploaded <- struct{}{}
	}
	close(uploaded)
	s.Run(t.Context(), uploaded)
	s.expect(map[string]string{"new": "250 - -", "old": "- - -", "junk": "- - -"})
	if probes != 1 {
		t.Errorf("the file with nothing to give was probed %d times", probes)
	}
}
