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
	"time"

	"filedock/internal/config"
)

// maxAnswer is how much of an answer is read, so that its connection can be reused.
const maxAnswer = 64 << 10

type webhook struct {
	config.Webhook
	// id is a digest of the URL, which can hold a secret. Of the URL itself, only the
	// origin is ever shown.
	id, origin string
	// wake has a value when this process has committed an event.
	wake chan struct{}
}

func newWebhook(configured config.Webhook) *webhook {
	sum := sha256.Sum256([]byte(configured.URL.String()))
	return &webhook{configured, hex.EncodeToString(sum[:8]), configured.URL.Scheme + "://" + configured.URL.Host, make(chan struct{}, 1)}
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
	id, sent := strconv.FormatInt(event.ID, 10), strconv.FormatInt(time.Now().Unix(), 10)
	signature := hmac.New(sha256.New, w.Key)
	signature.Write(append([]byte(id+"."+sent+"."), body...))
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "Filedock")
	request.Header.Set("Webhook-Id", id)
	request.Header.Set("Webhook-Timestamp", sent)
	request.Header.Set("Webhook-Signature", "v1,"+base64.StdEncoding.EncodeToString(signature.Sum(nil)))

	answer, err := client.Do(request)
	if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("no answer within %v (WEBHOOK_TIMEOUT)", timeout)
	} else if err != nil {
		return withoutURL(err)
	}
	defer answer.Body.Close()
	_, _ = io.CopyN(io.Discard, answer.Body, maxAnswer) // Only the status counts.
	if answer.StatusCode/100 != 2 {
		return fmt.Errorf("the receiver answered %d", answer.StatusCode)
	}
	return nil
}

func withoutURL(err error) error {
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return failure.Err
	}
	return err
}
