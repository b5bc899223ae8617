package api

import (
	"encoding/base64"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"filedock/tests/internal/harness"
)

// startWithBacklog starts a server that has three events waiting for the receiver.
func startWithBacklog(t *testing.T, r *harness.Receiver) *harness.Instance {
	s := harness.Start(t, harness.Settings{"WEBHOOKS": "[" + r.Entry() + "]"})
	s.Send("POST /folders", `[{"name":"a"},{"name":"b"},{"name":"c"}]`).Expect(200)
	return s
}

func TestAReceiverThatIsGoneGetsNothingUntilAnAdminRetries(t *testing.T) {
	t.Parallel()
	r := harness.NewReceiver(t, http.StatusGone)
	s := startWithBacklog(t, r)
	awaitAttempts(s.Client, 1)
	s.Stop()
	s.Skip(24 * time.Hour)
	s = s.Start()
	s.Upload(harness.Note("x"))
	status := awaitAttempts(s.Client, 1)
	harness.ExpectEqual(t, "disabled", status.Disabled, true)
	harness.ExpectEqual(t, "pending, given up and attempts", [3]int{status.Pending, status.GivenUp, int(r.Attempts.Load())}, [3]int{3, 1, 1})

	r.Status.Store(http.StatusOK)
	s.Do("POST /events/webhooks/retry", nil).ExpectData(`{"queued":1}`)
	r.Await(t, s.EventsAfter(0))
	harness.ExpectEqual(t, "attempts in all", r.Attempts.Load(), 5)
	harness.ExpectEqual(t, "disabled", harness.DataOf[[]webhookStatus](s.Get("/events/webhooks"))[0].Disabled, false)
}

func TestAnOverloadedReceiverIsLeftAloneAsLongAsItAsks(t *testing.T) {
	t.Parallel()
	for _, overloaded := range []int64{429, 502, 503, 504} {
		r := harness.NewReceiver(t, overloaded)
		r.RetryAfter.Store(new("600"))
		s := startWithBacklog(t, r)
		status := awaitAttempts(s.Client, 1)
		harness.ExpectEqual(t, "failures", len(status.Failures), 1)
		harness.ExpectEqual(t, "the pause", status.PausedUntil.Sub(s.Now()).Round(5*time.Minute), 10*time.Minute)
		harness.ExpectEqual(t, "the retry", status.Failures[0].NextAttempt.Sub(s.Now()).Round(5*time.Minute), 10*time.Minute)

		s.Upload(harness.Note("x"))
		s.Stop()
		harness.ExpectEqual(t, "attempts", r.Attempts.Load(), 1)
		r.Status.Store(http.StatusOK)
		s.Skip(10 * time.Minute)
		r.Await(t, s.Start().EventsAfter(0))
	}
}

func TestARateLimitWithoutRetryAfterSlowsAllDeliveries(t *testing.T) {
	t.Parallel()
	r := harness.NewReceiver(t, http.StatusTooManyRequests)
	s := startWithBacklog(t, r)
	harness.Eventually(t, "the webhook is paused for several seconds", func() bool {
		pause := awaitAttempts(s.Client, 1).PausedUntil.Sub(s.Now())
		if pause > 2*time.Minute {
			t.Fatalf("a pause of %v", pause)
		}
		s.Skip(50 * time.Millisecond)
		return pause > 3*time.Second
	})
}

func TestRetryAfterOnAnOrdinaryFailureDelaysOnlyThatDelivery(t *testing.T) {
	t.Parallel()
	r := harness.NewReceiver(t, http.StatusInternalServerError)
	r.RetryAfter.Store(new("600"))
	s := startWithBacklog(t, r)
	harness.Eventually(t, "all have been tried", func() bool { return len(awaitAttempts(s.Client, 1).Failures) == 3 })
	harness.ExpectEqual(t, "the retry", awaitAttempts(s.Client, 1).Failures[0].NextAttempt.Sub(s.Now()).Round(5*time.Minute), 10*time.Minute)
}

func TestBothSecretsVerifyDuringARotation(t *testing.T) {
	t.Parallel()
	newSecret := "whsec_" + base64.StdEncoding.EncodeToString([]byte(strings.Repeat("new", 11)))
	verified := make(chan error, 2)
	url := harness.ServeOrigin(t, func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body) // A short body fails to verify.
		for _, secret := range []string{newSecret, harness.WebhookSecret} {
			verifier, err := standardwebhooks.NewWebhook(secret)
			if err == nil {
				err = verifier.Verify(body, r.Header)
			}
			verified <- err
		}
	})
	harness.Start(t, harness.Settings{"WEBHOOKS": `[{"url":"` + url + `","secret":"` + newSecret + `","previous_secret":"` + harness.WebhookSecret + `"}]`}).Upload(harness.Note("x"))
	harness.Must(t, <-verified)
	harness.Must(t, <-verified)
}

func TestWebhookIDsDifferBetweenInstallations(t *testing.T) {
	t.Parallel()
	ids := make(chan string, 2)
	url := harness.ServeOrigin(t, func(_ http.ResponseWriter, r *http.Request) { ids <- r.Header.Get("Webhook-Id") })
	for range 2 {
		s := harness.Start(t, harness.Settings{"WEBHOOKS": `[{"url":"` + url + `","secret":"` + harness.WebhookSecret + `"}]`})
		s.Send("POST /folders", `{"id":"`+harness.ID(1)+`","name":"a"}`).Expect(200)
	}
	if first, second := <-ids, <-ids; first == second {
		t.Errorf("both sent %q", first)
	}
}
