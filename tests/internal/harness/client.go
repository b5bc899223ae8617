package harness

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"testing"

	"filedock/internal/testservice"
)

// Client sends requests to one server with one token.
type Client struct {
	TB    testing.TB
	URL   string
	Token string
	HTTP  *http.Client
}

// NewClient returns the admin's client. It follows no redirect.
func NewClient(t testing.TB, url string) Client {
	return Client{t, url, AdminToken, &http.Client{
		Transport:     &http.Transport{MaxIdleConnsPerHost: 64, DisableCompression: true},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

// As returns a client with another token, or with none for "".
func (c Client) As(token string) Client {
	c.Token = token
	return c
}

// Try sends a request written as "METHOD /path", with headers as pairs of name
// and value. In a test, it also checks the response against the OpenAPI document.
func (c Client) Try(request string, body io.Reader, headers ...string) (*Answer, error) {
	method, path, _ := strings.Cut(request, " ")
	path = strings.NewReplacer(" ", "%20", `"`, "%22", "é", "%C3%A9").Replace(path)
	outgoing, err := http.NewRequestWithContext(context.Background(), method, c.URL+path, body)
	if err != nil {
		return nil, err
	}
	if c.Token != "" {
		outgoing.Header.Set("Authorization", "Bearer "+c.Token)
	}
	for i := 0; i < len(headers); i += 2 {
		outgoing.Header.Set(headers[i], headers[i+1])
	}
	response, err := c.HTTP.Do(outgoing)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	got := &Answer{c.TB, request, response.StatusCode, response.Header, data}
	if _, isTest := c.TB.(*testing.T); isTest && err == nil {
		described, err := LoadDescription()
		if err == nil {
			err = described.check(outgoing, got)
		}
		if err != nil {
			c.TB.Errorf("%.200s does not fit the API's description: %v", request, err)
		}
	}
	return got, err
}

// Do is [Client.Try] for a request that must get an answer.
func (c Client) Do(request string, body io.Reader, headers ...string) *Answer {
	c.TB.Helper()
	got, err := c.Try(request, body, headers...)
	Must(c.TB, err)
	return got
}

// Get sends a GET, with headers as pairs of name and value.
func (c Client) Get(path string, headers ...string) *Answer {
	c.TB.Helper()
	return c.Do("GET "+path, nil, headers...)
}

// Send sends JSON.
func (c Client) Send(request, body string) *Answer {
	c.TB.Helper()
	return c.Do(request, strings.NewReader(body), "Content-Type", "application/json")
}

// Form sends a multipart form.
func (c Client) Form(request string, parts ...Part) *Answer {
	c.TB.Helper()
	return c.Do(request, bytes.NewReader(FormBody(parts...)), "Content-Type", FormType)
}

// Upload stores a file and returns its id.
func (c Client) Upload(parts ...Part) string {
	c.TB.Helper()
	return c.Form("POST /files", parts...).Text("id")
}

// Fixture returns a file of tests/testdata/fixtures.
func Fixture(t testing.TB, name string) string {
	t.Helper()
	data, err := os.ReadFile(testservice.ProjectPath("tests/testdata/fixtures/" + name))
	Must(t, err)
	return string(data)
}

// ID returns a UUID that sorts by n.
func ID(n int) string { return fmt.Sprintf("00000000-0000-4000-8000-%012d", n) }

// Keys returns the body that picks these items.
func Keys(ids ...string) string {
	encoded, _ := json.Marshal(map[string][]string{"keys": ids})
	return string(encoded)
}
