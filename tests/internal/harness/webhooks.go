package harness

import (
	"encoding/base64"
	"encoding/json"
	"io"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
)

// WebhookSecret is the secret of every [Receiver].
var WebhookSecret = "whsec_" + base64.StdEncoding.EncodeToString([]byte("a secret of thirty-two bytes ..."))

// Receiver is a webhook that verifies each request with the specification's own library.
type Receiver struct {
	url string
	// Status is the answer. With 0 the receiver hangs.
	Status     atomic.Int64
	RetryAfter atomic.Pointer[string]
	Attempts   atomic.Int64
	// messageIDs has the webhook-id of each event's first attempt.
	messageIDs sync.Map

	mu       sync.Mutex
	Accepted []Event
}

// NewReceiver starts a receiver that answers with status.
func NewReceiver(t testing.TB, status int64) *Receiver {
	verifier, err := standardwebhooks.NewWebhook(WebhookSecret)
	Must(t, err)
	r := &Receiver{}
	r.Status.Store(status)
	r.url = ServeOrigin(t, func(w http.ResponseWriter, request *http.Request) {
		body, err := io.ReadAll(request.Body)
		if err != nil {
			return // The sender was killed.
		}
		var received Event
		if err := verifier.Verify(body, request.Header); err != nil || json.Unmarshal(body, &received) != nil {
			t.Errorf("%s is not a signed event: %v", body, err)
		}
		first, _ := r.messageIDs.LoadOrStore(received.ID, request.Header.Get("Webhook-Id"))
		ExpectEqual(t, "the webhook-id of a retry", request.Header.Get("Webhook-Id"), first.(string))
		status := int(r.Status.Load())
		r.Attempts.Add(1)
		if status == 0 {
			<-request.Context().Done()
			return
		}
		if status < http.StatusMultipleChoices {
			r.mu.Lock()
			r.Accepted = append(r.Accepted, received)
			r.mu.Unlock()
		}
		if wait := r.RetryAfter.Load(); wait != nil {
			w.Header().Set("Retry-After", *wait)
		}
		w.Header().Set("Location", "/elsewhere")
		w.WriteHeader(status)
	}) + "/hook?key=hidden"
	return r
}

// Entry returns the receiver as an item of WEBHOOKS.
func (r *Receiver) Entry(events ...string) string {
	encoded, _ := json.Marshal(map[string]any{"url": r.url, "secret": WebhookSecret, "events": events})
	return string(encoded)
}

// Await waits until the receiver has accepted as many events as these, and requires
// that they are the same. An event may come more than once.
func (r *Receiver) Await(t testing.TB, want []Event) {
	t.Helper()
	var got []Event
	Eventually(t, "every event is delivered", func() bool {
		r.mu.Lock()
		defer r.mu.Unlock()
		got = slices.SortedFunc(slices.Values(r.Accepted), func(a, b Event) int { return int(a.ID - b.ID) })
		got = slices.CompactFunc(got, func(a, b Event) bool { return a.ID == b.ID })
		return len(got) >= len(want)
	})
	ExpectEqual(t, "delivered events", got, want)
}
