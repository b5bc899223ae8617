package tests

import (
	"encoding/base64"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
)

// startWithBacklog starts a server that has three events waiting for the receiver.
func startWithBacklog(t *testing.T, r *receiver) *instance {
	s := start(t, settings{"WEBHOOKS": "[" + r.entry() + "]"})
	s.send("POST /folders", `[{"name":"a"},{"name":"b"},{"name":"c"}]`).expect(200)
	return s
}

func TestAReceiverThatIsGoneGetsNothingUntilAnAdminRetries(t *testing.T) {
	t.Parallel()
	r := newReceiver(t, http.StatusGone)
	s := startWithBacklog(t, r)
	s.awaitAttempts(1)
	s.stop()
	s.skip(24 * time.Hour)
	s = s.start()
	s.upload(note("x"))
	status := s.awaitAttempts(1)
	expectEqual(t, "disabled", status.Disabled, true)
	expectEqual(t, "pending, given up and attempts", [3]int{status.Pending, status.GivenUp, int(r.attempts.Load())}, [3]int{3, 1, 1})

	r.status.Store(http.StatusOK)
	s.do("POST /events/webhooks/retry", nil).expectData(`{"queued":1}`)
	r.await(t, s.eventsAfter(0))
	expectEqual(t, "attempts in all", r.attempts.Load(), 5)
	expectEqual(t, "disabled", dataOf[[]webhookStatus](s.get("/events/webhooks"))[0].Disabled, false)
}

func TestAnOverloadedReceiverIsLeftAloneAsLongAsItAsks(t *testing.T) {
	t.Parallel()
	for _, overloaded := range []int64{429, 502, 503, 504} {
		r := newReceiver(t, overloaded)
		r.retryAfter.Store(new("600"))
		s := startWithBacklog(t, r)
		status := s.awaitAttempts(1)
		expectEqual(t, "failures", len(status.Failures), 1)
		expectEqual(t, "the pause", status.PausedUntil.Sub(s.now()).Round(5*time.Minute), 10*time.Minute)
		expectEqual(t, "the retry", status.Failures[0].NextAttempt.Sub(s.now()).Round(5*time.Minute), 10*time.Minute)

		s.upload(note("x"))
		s.stop()
		expectEqual(t, "attempts", r.attempts.Load(), 1)
		r.status.Store(http.StatusOK)
		s.skip(10 * time.Minute)
		r.await(t, s.start().eventsAfter(0))
	}
}

func TestARateLimitWithoutRetryAfterSlowsAllDeliveries(t *testing.T) {
	t.Parallel()
	r := newReceiver(t, http.StatusTooManyRequests)
	s := startWithBacklog(t, r)
	eventually(t, "the webhook is paused for several seconds", func() bool {
		pause := s.awaitAttempts(1).PausedUntil.Sub(s.now())
		if pause > 2*time.Minute {
			t.Fatalf("a pause of %v", pause)
		}
		s.skip(50 * time.Millisecond)
		return pause > 3*time.Second
	})
}

func TestRetryAfterOnAnOrdinaryFailureDelaysOnlyThatDelivery(t *testing.T) {
	t.Parallel()
	r := newReceiver(t, http.StatusInternalServerError)
	r.retryAfter.Store(new("600"))
	s := startWithBacklog(t, r)
	eventually(t, "all have been tried", func() bool { return len(s.awaitAttempts(1).Failures) == 3 })
	expectEqual(t, "the retry", s.awaitAttempts(1).Failures[0].NextAttempt.Sub(s.now()).Round(5*time.Minute), 10*time.Minute)
}

func TestBothSecretsVerifyDuringARotation(t *testing.T) {
	t.Parallel()
	newSecret := "whsec_" + base64.StdEncoding.EncodeToString([]byte(strings.Repeat("new", 11)))
	verified := make(chan error, 2)
	url := serveOrigin(t, func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body) // A short body fails to verify.
		for _, secret := range []string{newSecret, webhookSecret} {
			verifier, err := standardwebhooks.NewWebhook(secret)
			if err == nil {
				err = verifier.Verify(body, r.Header)
			}
			verified <- err
		}
	})
	start(t, settings{"WEBHOOKS": `[{"url":"` + url + `","secret":"` + newSecret + `","previous_secret":"` + webhookSecret + `"}]`}).upload(note("x"))
	must(t, <-verified)
	must(t, <-verified)
}

func TestWebhookIDsDifferBetweenInstallations(t *testing.T) {
	t.Parallel()
	ids := make(chan string, 2)
	url := serveOrigin(t, func(_ http.ResponseWriter, r *http.Request) { ids <- r.Header.Get("Webhook-Id") })
	for range 2 {
		s := start(t, settings{"WEBHOOKS": `[{"url":"` + url + `","secret":"` + webhookSecret + `"}]`})
		s.send("POST /folders", `{"id":"`+id(1)+`","name":"a"}`).expect(200)
	}
	if first, second := <-ids, <-ids; first == second {
		t.Errorf("both sent %q", first)
	}
}
