package gateway

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/json"
	"net/http"
	"strings"

	"filedock/internal/apierror"
)

// ownPrefix starts the gateway's own routes. Directus's /server/health and /metrics
// are forwarded like any others.
const ownPrefix = "/_filedock/"

func (g *Gateway) serveOwnRoute(w http.ResponseWriter, r *http.Request) {
	switch strings.TrimPrefix(r.URL.Path, ownPrefix) {
	case "health":
		g.serveHealth(w, r)
	case "metrics":
		if !g.mayScrape(r) {
			sendError(w, apierror.Forbidden.New("Metrics take DIRECTUS_TOKEN, or one of METRICS_TOKENS."))
			return
		}
		g.metrics.handler.ServeHTTP(w, r)
	default:
		sendError(w, apierror.RouteNotFound.New("The gateway's own routes are %[1]shealth and %[1]smetrics.", ownPrefix))
	}
}

// serveHealth gives no cause, since anyone may ask. The log has it.
func (g *Gateway) serveHealth(w http.ResponseWriter, r *http.Request) {
	status, word := http.StatusOK, "ok"
	// This also shows that the service token still works.
	if _, err := g.readSite(r.Context(), g.directus); err != nil {
		g.log.ErrorContext(r.Context(), "health check failed", "error", err)
		status, word = http.StatusServiceUnavailable, "error"
	}
	sendJSON(w, status, map[string]string{"status": word})
}

func (g *Gateway) mayScrape(r *http.Request) bool {
	_, sent, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	sentSum := sha256.Sum256([]byte(sent))
	for _, token := range append([]string{g.directus.token}, g.settings.Server.MetricsTokens...) {
		if sum := sha256.Sum256([]byte(token)); subtle.ConstantTimeCompare(sum[:], sentSum[:]) == 1 {
			return true
		}
	}
	return false
}

func sendError(w http.ResponseWriter, failure *apierror.Error) {
	type entry struct {
		Message    string            `json:"message"`
		Extensions map[string]string `json:"extensions"`
	}
	if failure.Kind == apierror.Unavailable {
		w.Header().Set("Retry-After", "1")
	}
	sendJSON(w, failure.Kind.Status, map[string][]entry{"errors": {{failure.Message, map[string]string{"code": failure.Kind.Code}}}})
}

func sendJSON[T any](w http.ResponseWriter, status int, body T) {
	w.Header().Set("Content-Type", "application/json; charset=utf-8")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	// If this fails, the client has gone.
	_ = json.NewEncoder(w).Encode(body)
}
