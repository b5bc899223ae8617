package tests

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"
)

type client struct {
	tb    testing.TB
	url   string
	token string
	http  *http.Client
}

func newClient(t testing.TB, url string) client {
	return client{t, url, adminToken, &http.Client{
		Transport:     &http.Transport{MaxIdleConnsPerHost: 64, DisableCompression: true},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

func (c client) as(token string) client {
	c.token = token
	return c
}

// try sends a request written as "METHOD /path", with headers as pairs of name
// and value. In a test, it also checks the response against the OpenAPI document.
func (c client) try(request string, body io.Reader, headers ...string) (*answer, error) {
	method, path, _ := strings.Cut(request, " ")
	path = strings.NewReplacer(" ", "%20", `"`, "%22", "é", "%C3%A9").Replace(path)
	outgoing, err := http.NewRequestWithContext(context.Background(), method, c.url+path, body)
	if err != nil {
		return nil, err
	}
	if c.token != "" {
		outgoing.Header.Set("Authorization", "Bearer "+c.token)
	}
	for i := 0; i < len(headers); i += 2 {
		outgoing.Header.Set(headers[i], headers[i+1])
	}
	response, err := c.http.Do(outgoing)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	got := &answer{c.tb, request, response.StatusCode, response.Header, data}
	if _, isTest := c.tb.(*testing.T); isTest && err == nil {
		described, err := loadDescription()
		if err == nil {
			err = described.check(outgoing, got)
		}
		if err != nil {
			c.tb.Errorf("%.200s does not fit the API's description: %v", request, err)
		}
	}
	return got, err
}

func (c client) do(request string, body io.Reader, headers ...string) *answer {
	c.tb.Helper()
	got, err := c.try(request, body, headers...)
	must(c.tb, err)
	return got
}

func (c client) get(path string, headers ...string) *answer {
	c.tb.Helper()
	return c.do("GET "+path, nil, headers...)
}

func (c client) send(request, body string) *answer {
	c.tb.Helper()
	return c.do(request, strings.NewReader(body), "Content-Type", "application/json")
}

func (c client) form(request string, parts ...part) *answer {
	c.tb.Helper()
	return c.do(request, bytes.NewReader(formBody(parts...)), "Content-Type", formType)
}

// upload stores a file and returns its id.
func (c client) upload(parts ...part) string {
	c.tb.Helper()
	return c.form("POST /files", parts...).text("id")
}

// dial opens a connection and sends only the request line and headers, for tests
// that stall or disconnect in the middle of a body.
func (c client) dial(request string, length int, headers ...string) net.Conn {
	c.tb.Helper()
	conn, err := new(net.Dialer).DialContext(context.Background(), "tcp", strings.TrimPrefix(c.url, "http://"))
	must(c.tb, err)
	c.tb.Cleanup(func() { conn.Close() })
	must(c.tb, conn.SetDeadline(time.Now().Add(time.Minute)))
	head := fmt.Sprintf("%s HTTP/1.1\r\nHost: test\r\nAuthorization: Bearer %s\r\nContent-Length: %d\r\n", request, c.token, length)
	for i := 0; i < len(headers); i += 2 {
		head += headers[i] + ": " + headers[i+1] + "\r\n"
	}
	_, err = io.WriteString(conn, head+"\r\n")
	must(c.tb, err)
	return conn
}

const (
	boundary = "__X_BOUNDARY__"
	formType = "multipart/form-data; boundary=" + boundary
	formEnd  = "--" + boundary + "--\r\n"
)

// part is one part of a form: its header lines and its contents.
type part struct{ head, contents string }

func field(name, value string) part {
	return part{`Content-Disposition: form-data; name="` + name + `"`, value}
}

func file(name, contentType, contents string) part {
	head := `Content-Disposition: form-data; name="file"; filename="` + name + `"`
	if contentType != "" {
		head += "\r\nContent-Type: " + contentType
	}
	return part{head, contents}
}

func note(contents string) part { return file("note.txt", "text/plain", contents) }

func (p part) opening() string { return "--" + boundary + "\r\n" + p.head + "\r\n\r\n" }

func formBody(parts ...part) []byte {
	var body bytes.Buffer
	for _, p := range parts {
		body.WriteString(p.opening() + p.contents + "\r\n")
	}
	return append(body.Bytes(), formEnd...)
}

func fixture(t testing.TB, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", "fixtures", name))
	must(t, err)
	return string(data)
}

func id(n int) string { return fmt.Sprintf("00000000-0000-4000-8000-%012d", n) }

type answer struct {
	t       testing.TB
	request string
	status  int
	header  http.Header
	body    []byte
}

func (a *answer) expect(status int) *answer {
	a.t.Helper()
	if a.status != status {
		a.t.Fatalf("%.200s: status %d, want %d: %.400s", a.request, a.status, status, a.body)
	}
	return a
}

// expectError also checks that the message names the cause.
func (a *answer) expectError(status int, code, mention string) {
	a.t.Helper()
	gotCode, message := a.expect(status).failure()
	if gotCode != code || message == "" || !strings.Contains(message, mention) {
		a.t.Errorf("%.200s: got %.400s, want %s mentioning %q", a.request, a.body, code, mention)
	}
}

func (a *answer) failure() (code, message string) {
	var body struct {
		Errors []struct {
			Message    string
			Extensions struct{ Code string }
		}
	}
	if json.Unmarshal(a.body, &body) != nil || len(body.Errors) == 0 {
		return "", ""
	}
	return body.Errors[0].Extensions.Code, body.Errors[0].Message
}

func (a *answer) expectBody(want string) {
	a.t.Helper()
	if string(a.body) != want {
		a.t.Errorf("%.200s: got %.400q, want %.400q", a.request, a.body, want)
	}
}

func (a *answer) expectHeader(name, want string) *answer {
	a.t.Helper()
	if got := a.header.Get(name); got != want {
		a.t.Errorf("%.200s: %s is %q, want %q", a.request, name, got, want)
	}
	return a
}

func (a *answer) expectData(want string) {
	a.t.Helper()
	var wanted any
	must(a.t, json.Unmarshal([]byte(want), &wanted))
	if !reflect.DeepEqual(dataOf[any](a), wanted) {
		a.t.Errorf("%.200s:\n got %.800s\nwant %.800s", a.request, a.body, want)
	}
}

func dataOf[T any](a *answer) T {
	a.t.Helper()
	var body struct{ Data T }
	must(a.t, json.Unmarshal(a.expect(http.StatusOK).body, &body))
	return body.Data
}

// text returns a string field of a single item.
func (a *answer) text(name string) string {
	a.t.Helper()
	value, _ := dataOf[map[string]any](a)[name].(string)
	return value
}

func expectEqual[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}
