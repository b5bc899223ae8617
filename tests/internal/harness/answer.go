package harness

import (
	"encoding/json"
	"net/http"
	"reflect"
	"strings"
	"testing"
)

// Answer is a response that has been read whole.
type Answer struct {
	T       testing.TB
	Request string
	Status  int
	Header  http.Header
	Body    []byte
}

// Expect ends the test unless the answer has the status.
func (a *Answer) Expect(status int) *Answer {
	a.T.Helper()
	if a.Status != status {
		a.T.Fatalf("%.200s: status %d, want %d: %.400s", a.Request, a.Status, status, a.Body)
	}
	return a
}

// ExpectError also checks that the message names the cause.
func (a *Answer) ExpectError(status int, code, mention string) {
	a.T.Helper()
	gotCode, message := a.Expect(status).Failure()
	if gotCode != code || message == "" || !strings.Contains(message, mention) {
		a.T.Errorf("%.200s: got %.400s, want %s mentioning %q", a.Request, a.Body, code, mention)
	}
}

// Failure returns the first error's code and message, or "" for both.
func (a *Answer) Failure() (code, message string) {
	var body struct {
		Errors []struct {
			Message    string
			Extensions struct{ Code string }
		}
	}
	if json.Unmarshal(a.Body, &body) != nil || len(body.Errors) == 0 {
		return "", ""
	}
	return body.Errors[0].Extensions.Code, body.Errors[0].Message
}

// ExpectBody compares the whole body.
func (a *Answer) ExpectBody(want string) {
	a.T.Helper()
	if string(a.Body) != want {
		a.T.Errorf("%.200s: got %.400q, want %.400q", a.Request, a.Body, want)
	}
}

// ExpectHeader compares a header's first value. "" stands for none.
func (a *Answer) ExpectHeader(name, want string) *Answer {
	a.T.Helper()
	if got := a.Header.Get(name); got != want {
		a.T.Errorf("%.200s: %s is %q, want %q", a.Request, name, got, want)
	}
	return a
}

// ExpectData compares the data with JSON, whatever its order and spacing.
func (a *Answer) ExpectData(want string) {
	a.T.Helper()
	var wanted any
	Must(a.T, json.Unmarshal([]byte(want), &wanted))
	if !reflect.DeepEqual(DataOf[any](a), wanted) {
		a.T.Errorf("%.200s:\n got %.800s\nwant %.800s", a.Request, a.Body, want)
	}
}

// DataOf decodes the data of an answer that must be a 200.
func DataOf[T any](a *Answer) T {
	a.T.Helper()
	var body struct{ Data T }
	Must(a.T, json.Unmarshal(a.Expect(http.StatusOK).Body, &body))
	return body.Data
}

// Text returns a string field of a single item.
func (a *Answer) Text(name string) string {
	a.T.Helper()
	value, _ := DataOf[map[string]any](a)[name].(string)
	return value
}

// IDs returns the ids in a list.
func (a *Answer) IDs() (ids []string) {
	a.T.Helper()
	for _, item := range DataOf[[]struct{ ID string }](a) {
		ids = append(ids, item.ID)
	}
	return ids
}
