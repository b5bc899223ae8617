package handlers

import (
	"math"
	"net/http"
	"strconv"
	"strings"

	"github.com/labstack/echo/v4"

	"filedock/internal/apierror"
	"filedock/internal/services/events"
)

const defaultEventPage = 100

func (a *api) registerEvents(e *echo.Echo) {
	forAdmins := func(handle handler) echo.HandlerFunc {
		return a.authenticated(func(r *request) error {
			if !r.caller.IsAdmin() {
				return apierror.Forbidden.New("Only an admin may use events and webhooks.")
			}
			return handle(r)
		})
	}
	e.Match(readMethods, "/events", forAdmins(a.listEvents))
	e.Match(readMethods, "/events/webhooks", forAdmins(a.listWebhooks))
	e.POST("/events/webhooks/retry", forAdmins(a.retryWebhooks))
}

func (r *request) integer(name string, fallback, least int64) (int64, error) {
	written := strings.TrimSpace(r.parameters().Get(name))
	if written == "" {
		return fallback, nil
	}
	number, err := strconv.ParseInt(written, 10, 64)
	if err != nil || number < least {
		return 0, apierror.InvalidQuery.New("%q must be a whole number of %d or more, not %.80q.", name, least, written)
	}
	return number, nil
}

type eventPage struct {
	Data []events.Event   `json:"data"`
	Meta map[string]int64 `json:"meta"`
}

func (a *api) listEvents(r *request) error {
	after, err := r.integer("after", events.FromOldest, 0)
	if err != nil {
		return err
	}
	limit, err := r.integer("limit", defaultEventPage, -1)
	if err != nil {
		return err
	} else if limit < 0 {
		limit = math.MaxInt64
	}
	page, latest, err := a.Services.Events.After(r.context(), after, int(min(limit, events.MaxPage)))
	if err != nil {
		return err
	}
	r.Response().Header().Set("Content-Type", jsonType)
	return r.JSON(http.StatusOK, eventPage{page, map[string]int64{"latest": latest}})
}

func (a *api) listWebhooks(r *request) error {
	webhooks, err := a.Services.Events.Webhooks(r.context())
	if err != nil {
		return err
	}
	return sendData(r, webhooks)
}

type retryChoice struct {
	Webhook string  `json:"webhook"`
	Events  []int64 `json:"events"`
}

func (a *api) retryWebhooks(r *request) error {
	data, err := r.json()
	if err != nil {
		return err
	}
	var chosen retryChoice
	if data != nil {
		if chosen, err = decodeEnvelope[retryChoice](data, `empty, or an object with a "webhook" id or a list of "events" ids`); err != nil {
			return err
		}
	}
	count, err := a.Services.Events.Retry(r.context(), chosen.Webhook, chosen.Events)
	if err != nil {
		return err
	}
	return sendData(r, map[string]int64{"queued": count})
}
