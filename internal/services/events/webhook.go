package events

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"filedock/internal/config"
	"filedock/internal/tools/poll"
	"filedock/internal/tools/retry"
)

// maxAnswer is how much of an answer is read, so that its connection can be reused.
const maxAnswer = 64 << 10

type webhook struct {
	config.Webhook
	// id is a digest of the URL, which can hold a secret. Of the URL itself, only the
	// origin is ever shown.
	id, origin string
	// committed says that this process has committed an event.
	committed poll.Signal
	// overloads counts the latest answers that asked for fewer requests. Only the
	// webhook's sender uses it.
	overloads int
}

func newWebhook(configured config.Webhook) *webhook {
	sum := sha256.Sum256([]byte(configured.URL.String()))
	return &webhook{
		Webhook: configured, id: hex.EncodeToString(sum[:8]), origin: configured.URL.Scheme + "://" + configured.URL.Host,
		committed: poll.NewSignal(),
	}
}

// client follows no redirect, which would turn the POST into a GET or send it elsewhere.
var client = &http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}

// post makes one attempt, as https://www.standardwebhooks.com specifies it.
func (w *webhook) post(ctx context.Context, event Event, timeout time.Duration) error {
	body, err := json.Marshal(event)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, w.URL.String(), bytes.NewReader(body))
	if err != nil {
		return withoutURL(err)
	}
	id, sent := messageID(event), strconv.FormatInt(time.Now().Unix(), 10)
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "Filedock")
	request.Header.Set("Webhook-Id", id)
	request.Header.Set("Webhook-Timestamp", sent)
	request.Header.Set("Webhook-Signature", w.sign(append([]byte(id+"."+sent+"."), body...)))

	answer, err := client.Do(request)
	if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("no answer within %v (WEBHOOK_TIMEOUT)", timeout)
	} else if err != nil {
		return withoutURL(err)
	}
	defer answer.Body.Close()
	_, _ = io.CopyN(io.Discard, answer.Body, maxAnswer) // The body means nothing.
	if answer.StatusCode/100 != 2 {
		return refusal{answer.StatusCode, retry.After(answer.Header)}
	}
	return nil
}

// messageID is the same for every attempt at an event. The event's own id would not
// do: every installation counts from 1, and a restored dump gives its ids out again.
func messageID(event Event) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%d %s %s %s", event.ID, event.Type, event.Timestamp, event.Data))
	return "msg_" + hex.EncodeToString(sum[:16])
}

// sign returns a signature for each key. A receiver needs only one of them to match.
func (w *webhook) sign(message []byte) string {
	signatures := make([]string, len(w.Keys))
	for i, key := range w.Keys {
		mac := hmac.New(sha256.New, key)
		mac.Write(message)
		signatures[i] = "v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))
	}
	return strings.Join(signatures, " ")
}

func withoutURL(err error) error {
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return failure.Err
	}
	return err
}
