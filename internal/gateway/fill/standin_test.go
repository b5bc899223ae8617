package fill

import (
	"encoding/json"
	"fmt"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"filedock/internal/locations"
	"filedock/internal/tools/apiclient"
	"filedock/storage/local"
)

type row map[string]any

// standIn answers the requests that a Filler makes. Like Directus on SQLite, it
// compares modified_on in milliseconds and shows it in whole seconds, with no zone.
type standIn struct {
	*Filler
	t        *testing.T
	folder   string
	rows     map[string]row
	limitMax int
	// forbidden is the method that gets a 403.
	forbidden string
	// before runs ahead of each request.
	before func(*http.Request)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newStandIn(t *testing.T) *standIn {
	s := &standIn{t: t, folder: t.TempDir(), rows: map[string]row{}, limitMax: 3, before: func(*http.Request) {}}
	server := httptest.NewServer(s)
	t.Cleanup(server.Close)
	client, err := apiclient.New(server.URL, "token")
	must(t, err)
	disk, err := local.New(s.folder)
	must(t, err)
	s.Filler = &Filler{
		Client: client, Locations: locations.Set{{Name: "local", Adapter: disk}}, Log: slog.New(slog.DiscardHandler),
		after: func(time.Duration) <-chan time.Time { return time.After(0) },
	}
	return s
}

const layout = "2006-01-02T15:04:05.000"

func (s *standIn) add(id, mediaType string, contents []byte) row {
	if err := os.WriteFile(filepath.Join(s.folder, id), contents, 0o600); err != nil {
		s.t.Error(err)
	}
	s.rows[id] = row{"id": id, "storage": "local", "filename_disk": id, "type": mediaType, "modified_on": time.Now().UTC().Format(layout)}
	return s.rows[id]
}

func (s *standIn) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.before(r)
	var body struct {
		Query struct{ Filter row }
		Data  row
	}
	limit, _ := strconv.Atoi(r.FormValue("limit"))
	offset, _ := strconv.Atoi(r.FormValue("offset"))
	var err error
	switch {
	case r.URL.Path == "/server/info":
		fmt.Fprintf(w, `{"data":{"queryLimit":{"max":%d}}}`, s.limitMax)
		return
	case r.Method == s.forbidden:
		w.WriteHeader(http.StatusForbidden)
		return
	case r.Method == http.MethodPatch:
		err, limit = json.NewDecoder(r.Body).Decode(&body), s.limitMax
	default:
		err = json.Unmarshal([]byte(r.FormValue("filter")), &body.Query.Filter)
	}
	if err != nil || limit > s.limitMax {
		w.WriteHeader(http.StatusBadRequest)
		return
	}
	var found []row
	for _, id := range slices.Sorted(maps.Keys(s.rows)) {
		if matches(s.rows[id], body.Query.Filter) {
			maps.Copy(s.rows[id], body.Data)
			shown := maps.Clone(s.rows[id])
			shown["modified_on"], _, _ = strings.Cut(shown["modified_on"].(string), ".")
			found = append(found, shown)
		}
	}
	if err := json.NewEncoder(w).Encode(row{"data": found[min(offset, len(found)):min(offset+limit, len(found))]}); err != nil {
		s.t.Error(err)
	}
}

func matches(file, filter row) bool {
	for field, rule := range filter {
		if parts, isGroup := rule.([]any); isGroup {
			isOr := field == "_or"
			return isOr == slices.ContainsFunc(parts, func(part any) bool { return matches(file, part.(map[string]any)) == isOr })
		}
		text, _ := file[field].(string)
		for operator, operand := range rule.(map[string]any) {
			switch operator {
			case "_null":
				return file[field] == nil
			case "_eq":
				return text == operand
			case "_in":
				return slices.Contains(operand.([]any), file[field])
			case "_istarts_with":
				return strings.HasPrefix(strings.ToLower(text), operand.(string))
			case "_lt":
				return text < operand.(string)
			case "_gte":
				var seconds int
				_, err := fmt.Sscanf(operand.(string), "$NOW(%d seconds)", &seconds)
				return err == nil && text >= time.Now().UTC().Add(time.Duration(seconds)*time.Second).Format(layout)
			}
		}
	}
	panic(fmt.Sprint("unknown filter ", filter))
}
