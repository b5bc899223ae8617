package tests

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// absent stands in for the checksum of a file that does not exist.
const absent = ""

// ledger is what one client knows of its own files. It maps each file's id to the
// checksums that the file may have. A request that got no response may or may not
// have taken effect, so it leaves both the old checksum and the new.
type ledger struct {
	random *rand.ChaCha8
	files  map[string][]string
	nextID int
	// outages is for tests in which the server stays up while its database or
	// storage fails: a 503 counts as no response, and a connection error fails the test.
	outages bool
}

func checksum(contents []byte) string { return fmt.Sprintf("%x", sha256.Sum256(contents)) }

// act uploads, replaces or deletes one file, and reports whether the server answered.
func (l *ledger) act(t *testing.T, c client) bool {
	choose := rand.New(l.random)
	contents := make([]byte, 1<<choose.IntN(21))
	_, _ = l.random.Read(contents)
	l.nextID++
	target, request, outcome := id(l.nextID), "POST /files", checksum(contents)
	if known := slices.Sorted(maps.Keys(l.files)); len(known) > 0 && choose.IntN(5) >= 2 {
		target = known[choose.IntN(len(known))]
		if request = "PATCH /files/" + target; choose.IntN(2) == 0 {
			request, outcome = "DELETE /files/"+target, absent
		}
	} else {
		l.files[target] = []string{absent}
	}
	var body []byte
	if outcome != absent {
		body = formBody(field("id", target), file("a.bin", "application/x-test", string(contents)))
	}
	got, err := c.try(request, bytes.NewReader(body), "Content-Type", formType)
	switch {
	case err != nil && !l.outages, err == nil && l.outages && got.status == http.StatusServiceUnavailable:
		l.files[target] = append(l.files[target], outcome)
		return false
	case err != nil:
		t.Errorf("%s: %v", request, err)
	case got.status == http.StatusForbidden && slices.Contains(l.files[target], absent):
		delete(l.files, target)
	case got.status >= 300:
		t.Errorf("%s: %d %s", request, got.status, got.body)
	case outcome == absent:
		delete(l.files, target)
	default:
		l.files[target] = []string{outcome}
	}
	return true
}

// maxKills limits TestSIGKILLLosesNothing, which kills the server minKills times
// and then goes on until some kill has interrupted a write.
const maxKills = 20

func TestSIGKILLLosesNothing(t *testing.T) {
	t.Parallel()
	const clients = 8
	s := newEmbeddedSite(t)
	ledgers := make([]*ledger, clients)
	for i := range ledgers {
		ledgers[i] = &ledger{random: rand.NewChaCha8([32]byte{byte(i)}), files: map[string][]string{}, nextID: i * 1_000_000}
	}
	var acknowledged atomic.Int64
	kills, swept := 0, 0
	p := s.spawn()
	for ; kills < minKills || swept == 0 && kills < maxKills; kills++ {
		enough := acknowledged.Load() + 30
		var load sync.WaitGroup
		for _, l := range ledgers {
			load.Go(func() {
				for n := 0; n < 10_000 && l.act(t, p.client); n++ {
					acknowledged.Add(1)
				}
			})
		}
		eventually(t, "the load is under way", func() bool { return acknowledged.Load() >= enough })
		// Vary the moment of the kill.
		time.Sleep(time.Duration(kills) * 3 * time.Millisecond)
		p.kill()
		load.Wait()

		left := len(s.objects())
		p = s.spawn()
		swept += left - s.audit(p.client, ledgers)
	}
	if swept == 0 {
		t.Error("no kill interrupted a write, so the sweep was not tested")
	}
	t.Logf("%d kills, %d acknowledged requests, %d loose objects swept", kills, acknowledged.Load(), swept)
}

// audit checks the server's files against the ledgers, updates each ledger to the
// checksums that it found, and returns the number of files.
func (s *site) audit(c client, ledgers []*ledger) int {
	type record struct {
		ID, SHA256 string
		Key        string `json:"filename_disk"`
		Filesize   int
	}
	sums, keys := map[string]string{}, []string(nil)
	for _, listed := range dataOf[[]record](c.get("/files?limit=-1&fields=*,sha256")) {
		body := c.get("/assets/" + listed.ID).expect(200).body
		if len(body) != listed.Filesize || checksum(body) != listed.SHA256 {
			s.t.Errorf("%s is listed, but its bytes are not whole", listed.ID)
		}
		sums[listed.ID], keys = listed.SHA256, append(keys, listed.Key)
	}
	for _, l := range ledgers {
		for id, allowed := range l.files {
			if !slices.Contains(allowed, sums[id]) {
				s.t.Errorf("%s has the checksum %q, want one of %q", id, sums[id], allowed)
			}
			if l.files[id] = []string{sums[id]}; sums[id] == absent {
				delete(l.files, id)
			}
			delete(sums, id)
		}
	}
	expectEqual(s.t, "deleted files that came back", len(sums), 0)
	slices.Sort(keys)
	eventually(s.t, "the sweep has left only listed objects", func() bool { return slices.Equal(s.objects(), keys) })
	return len(keys)
}
