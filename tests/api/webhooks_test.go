package api

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"filedock/tests/internal/harness"
)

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
func awaitAttempts(c harness.Client, attempts int) (status webhookStatus) {
	c.TB.Helper()
	harness.Eventually(c.TB, fmt.Sprint(attempts, " attempts have failed"), func() bool {
		status = harness.DataOf[[]webhookStatus](c.Get("/events/webhooks"))[0]
		return len(status.Failures) > 0 && status.Failures[0].Attempts >= attempts
	})
	return status
}

func TestADeadReceiverDelaysNobodyElse(t *testing.T) {
	t.Parallel()
	dead, all, some := harness.NewReceiver(t, 0), harness.NewReceiver(t, 204), harness.NewReceiver(t, 200)
	s := harness.Start(t, harness.Settings{"WEBHOOK_TIMEOUT": "1h", "WEBHOOKS": "[" + dead.Entry() + "," + all.Entry() + "," + some.Entry("Folders.*", "files.delete") + "]"})
	uploaded := s.Upload(harness.Note("x"))
	harness.Eventually(t, "the dead receiver has a request", func() bool { return dead.Attempts.Load() > 0 })
	s.Send("POST /folders", `{"name":"a"}`).Expect(200)
	trash(s.Client, uploaded)
	events := s.EventsAfter(0)
	all.Await(t, events)
	some.Await(t, events[1:])
	harness.ExpectEqual(t, "the order of first attempts", all.Accepted, events)
}

func TestFailedDeliveriesBackOffAndCanBeSentAgain(t *testing.T) {
	t.Parallel()
	r := harness.NewReceiver(t, http.StatusTemporaryRedirect)
	s := harness.Start(t, harness.Settings{"WEBHOOKS": "[" + r.Entry() + "]", "WEBHOOK_MAX_ATTEMPTS": "4"})
	s.Upload(harness.Note("x"))
	for attempts := 1; attempts < 4; attempts++ {
		// Time passes while the test looks, so this checks the wait against the clock before the attempt.
		earliest := s.Now()
		s.Skip(time.Minute)
		failure := awaitAttempts(s.Client, attempts+1).Failures[0]
		if wait := time.Second << attempts; !failure.NextAttempt.IsZero() && failure.NextAttempt.Before(earliest.Add(wait)) {
			t.Errorf("after %d attempts the next is at %v, sooner than %v after %v", failure.Attempts, failure.NextAttempt, wait, earliest)
		}
	}
	status := awaitAttempts(s.Client, 4)
	harness.ExpectEqual(t, "pending, given up and attempts", [3]int{status.Pending, status.GivenUp, int(r.Attempts.Load())}, [3]int{0, 1, 4})
	harness.ExpectEqual(t, "the error", status.Failures[0].Error, "the receiver answered 307")
	shown := s.Scrape() + s.Log.String() + string(s.Get("/events/webhooks").Body)
	for text, isShown := range map[string]bool{
		`filedock_webhook_deliveries{state="given_up",webhook="` + status.ID + `"} 1`:     true,
		`filedock_webhook_attempts_total{outcome="failed",webhook="` + status.ID + `"} 4`: true,
		"was given up": true, "hidden": false, harness.WebhookSecret: false,
	} {
		harness.ExpectEqual(t, text, strings.Contains(shown, text), isShown)
	}

	r.Status.Store(http.StatusOK)
	s.Send("POST /events/webhooks/retry", `{"webhook":"other"}`).ExpectError(400, "INVALID_PAYLOAD", "other")
	s.Send("POST /events/webhooks/retry", `{"events":[987]}`).ExpectData(`{"queued":0}`)
	s.Do("POST /events/webhooks/retry", nil).ExpectData(`{"queued":1}`)
	r.Await(t, s.EventsAfter(0))
}

func TestADeliveryOutlivesATimeOutAndAKill(t *testing.T) {
	t.Parallel()
	r := harness.NewReceiver(t, 0)
	s := harness.NewEmbeddedSite(t, harness.Settings{"WEBHOOKS": "[" + r.Entry() + "]", "WEBHOOK_TIMEOUT": "50ms"})
	p := s.Spawn()
	p.Upload(harness.Note("x"))
	harness.ExpectEqual(t, "the error", awaitAttempts(p.Client, 1).Failures[0].Error, "no answer within 50ms (WEBHOOK_TIMEOUT)")
	p.Upload(harness.Note("y"))
	p.Kill()
	r.Status.Store(http.StatusOK)
	delete(s.Settings, "WEBHOOK_TIMEOUT")
	r.Await(t, s.Spawn().EventsAfter(0))
}
