package tests

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
)

var webhookSecret = "whsec_" + base64.StdEncoding.EncodeToString([]byte("a secret of thirty-two bytes ..."))

// receiver is a webhook that verifies each request with the specification's own library.
type receiver struct {
	url string
	// status is the answer. With 0 the receiver hangs.
	status     atomic.Int64
	retryAfter atomic.Pointer[string]
	attempts   atomic.Int64
	// messageIDs has the webhook-id of each event's first attempt.
	messageIDs sync.Map

	mu       sync.Mutex
	accepted []event
}

func newReceiver(t testing.TB, status int64) *receiver {
	verifier, err := standardwebhooks.NewWebhook(webhookSecret)
	must(t, err)
	r := &receiver{}
	r.status.Store(status)
	r.url = serveOrigin(t, func(w http.ResponseWriter, request *http.Request) {
		body, err := io.ReadAll(request.Body)
		if err != nil {
			return // The sender was killed.
		}
		var received event
		if err := verifier.Verify(body, request.Header); err != nil || json.Unmarshal(body, &received) != nil {
			t.Errorf("%s is not a signed event: %v", body, err)
		}
		first, _ := r.messageIDs.LoadOrStore(received.ID, request.Header.Get("Webhook-Id"))
		expectEqual(t, "the webhook-id of a retry", request.Header.Get("Webhook-Id"), first.(string))
		status := int(r.status.Load())
		r.attempts.Add(1)
		if status == 0 {
			<-request.Context().Done()
			return
		}
		if status < http.StatusMultipleChoices {
			r.mu.Lock()
			r.accepted = append(r.accepted, received)
			r.mu.Unlock()
		}
		if wait := r.retryAfter.Load(); wait != nil {
			w.Header().Set("Retry-After", *wait)
		}
		w.Header().Set("Location", "/elsewhere")
		w.WriteHeader(status)
	}) + "/hook?key=hidden"
	return r
}

// entry returns the receiver as an item of WEBHOOKS.
func (r *receiver) entry(events ...string) string {
	encoded, _ := json.Marshal(map[string]any{"url": r.url, "secret": webhookSecret, "events": events})
	return string(encoded)
}

// await waits until the receiver has accepted as many events as these, and requires
// that they are the same. An event may come more than once.
func (r *receiver) await(t testing.TB, want []event) {
	t.Helper()
	var got []event
	eventually(t, "every event is delivered", func() bool {
		r.mu.Lock()
		defer r.mu.Unlock()
		got = slices.SortedFunc(slices.Values(r.accepted), func(a, b event) int { return int(a.ID - b.ID) })
		got = slices.CompactFunc(got, func(a, b event) bool { return a.ID == b.ID })
		return len(got) >= len(want)
	})
	expectEqual(t, "delivered events", got, want)
}

type webhookStatus struct {
	ID          string
	Pending     int
	GivenUp     int `json:"given_up"`
	Disabled    bool
	PausedUntil time.Time `json:"paused_until"`
	Failures    []struct {
		Attempts    int
		Error       string
		NextAttempt time.Time `json:"next_attempt"`
	}
}

// awaitAttempts waits until the first webhook's oldest delivery has failed so often.
func (c client) awaitAttempts(attempts int) (status webhookStatus) {
	c.tb.Helper()
	eventually(c.tb, fmt.Sprint(attempts, " attempts have failed"), func() bool {
		status = dataOf[[]webhookStatus](c.get("/events/webhooks"))[0]
		return len(status.Failures) > 0 && status.Failures[0].Attempts >= attempts
	})
	return status
}

func TestADeadReceiverDelaysNobodyElse(t *testing.T) {
	t.Parallel()
	dead, all, some := newReceiver(t, 0), newReceiver(t, 204), newReceiver(t, 200)
	s := start(t, settings{"WEBHOOK_TIMEOUT": "1h", "WEBHOOKS": "[" + dead.entry() + "," + all.entry() + "," + some.entry("Folders.*", "files.delete") + "]"})
	uploaded := s.upload(note("x"))
	eventually(t, "the dead receiver has a request", func() bool { return dead.attempts.Load() > 0 })
	s.send("POST /folders", `{"name":"a"}`).expect(200)
	s.trash(uploaded)
	events := s.eventsAfter(0)
	all.await(t, events)
	some.await(t, events[1:])
	expectEqual(t, "the order of first attempts", all.accepted, events)
}

func TestFailedDeliveriesBackOffAndCanBeSentAgain(t *testing.T) {
	t.Parallel()
	r := newReceiver(t, http.StatusTemporaryRedirect)
	s := start(t, settings{"WEBHOOKS": "[" + r.entry() + "]", "WEBHOOK_MAX_ATTEMPTS": "4"})
	s.upload(note("x"))
	for attempts := 1; attempts < 4; attempts++ {
		// Time passes while the test looks, so this checks the wait against the clock before the attempt.
		earliest := s.now()
		s.skip(time.Minute)
		failure := s.awaitAttempts(attempts + 1).Failures[0]
		if wait := time.Second << attempts; !failure.NextAttempt.IsZero() && failure.NextAttempt.Before(earliest.Add(wait)) {
			t.Errorf("after %d attempts the next is at %v, sooner than %v after %v", failure.Attempts, failure.NextAttempt, wait, earliest)
		}
	}
	status := s.awaitAttempts(4)
	expectEqual(t, "pending, given up and attempts", [3]int{status.Pending, status.GivenUp, int(r.attempts.Load())}, [3]int{0, 1, 4})
	expectEqual(t, "the error", status.Failures[0].Error, "the receiver answered 307")
	shown := s.scrape() + s.log.String() + string(s.get("/events/webhooks").body)
	for text, isShown := range map[string]bool{
		`filedock_webhook_deliveries{state="given_up",webhook="` + status.ID + `"} 1`:     true,
		`filedock_webhook_attempts_total{outcome="failed",webhook="` + status.ID + `"} 4`: true,
		"was given up": true, "hidden": false, webhookSecret: false,
	} {
		expectEqual(t, text, strings.Contains(shown, text), isShown)
	}

	r.status.Store(http.StatusOK)
	s.send("POST /events/webhooks/retry", `{"webhook":"other"}`).expectError(400, "INVALID_PAYLOAD", "other")
	s.send("POST /events/webhooks/retry", `{"events":[987]}`).expectData(`{"queued":0}`)
	s.do("POST /events/webhooks/retry", nil).expectData(`{"queued":1}`)
	r.await(t, s.eventsAfter(0))
}

func TestADeliveryOutlivesATimeOutAndAKill(t *testing.T) {
	t.Parallel()
	r := newReceiver(t, 0)
	s := newEmbeddedSite(t, settings{"WEBHOOKS": "[" + r.entry() + "]", "WEBHOOK_TIMEOUT": "50ms"})
	p := s.spawn()
	p.upload(note("x"))
	expectEqual(t, "the error", p.awaitAttempts(1).Failures[0].Error, "no answer within 50ms (WEBHOOK_TIMEOUT)")
	p.upload(note("y"))
	p.kill()
	r.status.Store(http.StatusOK)
	delete(s.settings, "WEBHOOK_TIMEOUT")
	r.await(t, s.spawn().eventsAfter(0))
}
