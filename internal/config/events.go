package config

import (
	"encoding/base64"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	"filedock/internal/tools/jsonerror"
)

const (
	webhooksSetting = "WEBHOOKS"
	maxWebhooks     = 100
	secretPrefix    = "whsec_"
	// leastSecretBytes is the Standard Webhooks specification's minimum.
	leastSecretBytes = 24
)

// EventTypes lists every type of event.
var EventTypes = []string{
	"files.upload", "files.create", "files.update", "files.delete", "files.restore",
	"folders.create", "folders.update", "folders.delete", "imports.done", "imports.failed",
}

// Events holds the settings of the event log and of webhooks.
type Events struct {
	// Enabled is also set if there is a webhook.
	Enabled     bool
	TTL         time.Duration
	Webhooks    []Webhook
	Timeout     time.Duration
	MaxAttempts int
}

// Webhook is a receiver of events.
type Webhook struct {
	URL *url.URL
	// Keys sign the deliveries. There are two while a secret is being replaced.
	Keys [][]byte
	// Events are the types that it wants.
	Events []string
}

type writtenWebhook struct {
	URL            string   `json:"url"`
	Secret         string   `json:"secret"`
	PreviousSecret string   `json:"previous_secret"`
	Events         []string `json:"events"`
}

func (r *reader) events() Events {
	webhooks := r.webhooks()
	return Events{
		Enabled:     one(r, "EVENTS_ENABLED", "false", boolean) || len(webhooks) > 0,
		TTL:         one(r, "EVENTS_TTL", "7d", timeout),
		Webhooks:    webhooks,
		Timeout:     one(r, "WEBHOOK_TIMEOUT", "10s", timeout),
		MaxAttempts: one(r, "WEBHOOK_MAX_ATTEMPTS", "36", integer(1, 1000)),
	}
}

// webhooks does not use jsonSetting, whose errors would quote the secrets.
func (r *reader) webhooks() []Webhook {
	written, found := r.lookup(webhooksSetting)
	if !found {
		return nil
	}
	webhooks, err := parseWebhooks(strings.TrimSpace(strings.TrimPrefix(written.items[0], "json:")))
	if err != nil {
		r.errs = append(r.errs, fmt.Errorf("%s: %w", written.origin, err))
	}
	return webhooks
}

func parseWebhooks(written string) (webhooks []Webhook, err error) {
	if !strings.HasPrefix(written, "[") {
		return nil, errors.New(`want a list, such as [{"url": "https://example.com/hook", "secret": "whsec_..."}]`)
	}
	if err := jsonerror.Check([]byte(written)); err != nil {
		return nil, err
	}
	entries, err := document[[]writtenWebhook](written)
	if err != nil {
		return nil, err
	} else if len(entries) > maxWebhooks {
		return nil, fmt.Errorf("want at most %d webhooks", maxWebhooks)
	}
	for i, entry := range entries {
		webhook, err := entry.parse()
		if err == nil && slices.ContainsFunc(webhooks, func(other Webhook) bool { return other.URL.String() == webhook.URL.String() }) {
			err = errors.New(`an earlier webhook has the same "url": give that one all the events`)
		}
		if err != nil {
			return nil, fmt.Errorf("webhook %d: %w", i+1, err)
		}
		webhooks = append(webhooks, webhook)
	}
	return webhooks, nil
}

func (w writtenWebhook) parse() (webhook Webhook, err error) {
	webhook.URL, err = url.Parse(strings.TrimSpace(w.URL))
	if err != nil || webhook.URL.Host == "" || webhook.URL.Scheme != "http" && webhook.URL.Scheme != "https" {
		return webhook, errors.New(`"url" must be a URL that starts with http:// or https://`)
	}
	if err := webhook.addKey("secret", w.Secret); err != nil {
		return webhook, err
	}
	if w.PreviousSecret != "" {
		if err := webhook.addKey("previous_secret", w.PreviousSecret); err != nil {
			return webhook, err
		}
	}
	if len(w.Events) == 0 {
		w.Events = []string{"*"}
	}
	for _, pattern := range w.Events {
		pattern = strings.ToLower(strings.TrimSpace(pattern))
		matching := slices.DeleteFunc(slices.Clone(EventTypes), func(name string) bool {
			collection, _, _ := strings.Cut(name, ".")
			return pattern != name && pattern != "*" && pattern != collection+".*"
		})
		if len(matching) == 0 {
			return webhook, fmt.Errorf("there is no event %.80q: use %s, or a pattern such as files.*", pattern, strings.Join(EventTypes, ", "))
		}
		webhook.Events = append(webhook.Events, matching...)
	}
	return webhook, nil
}

func (w *Webhook) addKey(field, secret string) error {
	encoded, hasPrefix := strings.CutPrefix(strings.TrimSpace(secret), secretPrefix)
	key, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(encoded, "="))
	if err != nil || !hasPrefix || len(key) < leastSecretBytes {
		return fmt.Errorf(`%q must be %s and at least %d bytes in base64: make one with echo %[2]s$(openssl rand -base64 32)`,
			field, secretPrefix, leastSecretBytes)
	}
	w.Keys = append(w.Keys, key)
	return nil
}
