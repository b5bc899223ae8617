//go:build directus

package directus

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"mime/multipart"
	"net/http"
	"net/textproto"
	"testing"
)

// object is a JSON object in a request.
type object = map[string]any

// headers are what makes a caller: credentials, and the address that a proxy reports.
type headers map[string]string

func bearer(token string) headers { return headers{"Authorization": "Bearer " + token} }

func from(address string) headers { return headers{"X-Forwarded-For": address} }

// client sends one caller's requests to Directus or to a gateway.
type client struct {
	t       *testing.T
	url     string
	headers headers
}

type answer struct {
	*http.Response
	t    *testing.T
	body []byte
}

func (c client) with(more headers) client {
	all := headers{}
	maps.Copy(all, c.headers)
	maps.Copy(all, more)
	return client{c.t, c.url, all}
}

func (c client) send(method, path string, body []byte) answer {
	c.t.Helper()
	// Cleanups send requests too, and run after the test's context has ended.
	request, err := http.NewRequestWithContext(context.WithoutCancel(c.t.Context()), method, c.url+path, bytes.NewReader(body))
	must(c.t, err)
	for name, value := range c.headers {
		request.Header.Set(name, value)
	}
	response, err := http.DefaultClient.Do(request)
	must(c.t, err)
	defer response.Body.Close()
	received, err := io.ReadAll(response.Body)
	must(c.t, err)
	return answer{response, c.t, received}
}

func (c client) get(path string) answer {
	c.t.Helper()
	return c.send(http.MethodGet, path, nil)
}

func (c client) asset(idAndQuery string) answer {
	c.t.Helper()
	return c.get("/assets/" + idAndQuery)
}

// write sends JSON, and requires success.
func (c client) write(method, path string, body object) answer {
	c.t.Helper()
	if body == nil {
		return c.send(method, path, nil).succeeded()
	}
	encoded, err := json.Marshal(body)
	must(c.t, err)
	return c.with(headers{"Content-Type": "application/json"}).send(method, path, encoded).succeeded()
}

func (c client) create(path string, body object) (id string) {
	c.t.Helper()
	return c.write(http.MethodPost, path, body).id()
}

func (c client) update(path string, body object) {
	c.t.Helper()
	c.write(http.MethodPatch, path, body)
}

func (c client) remove(path string) {
	c.t.Helper()
	c.write(http.MethodDelete, path, nil)
}

// upload adds a PNG to a folder.
func (c client) upload(folder string, contents []byte) (id string) {
	c.t.Helper()
	return c.sendFile(http.MethodPost, "/files", folder, "holiday.png", "image/png", contents).id()
}

func (c client) replace(id string, contents []byte) answer {
	c.t.Helper()
	return c.sendFile(http.MethodPatch, "/files/"+id, "", "holiday.png", "image/png", contents)
}

func (c client) sendFile(method, path, folder, name, mediaType string, contents []byte) answer {
	c.t.Helper()
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	if folder != "" {
		must(c.t, form.WriteField("folder", folder))
	}
	part, err := form.CreatePart(textproto.MIMEHeader{
		"Content-Disposition": {multipart.FileContentDisposition("file", name)}, "Content-Type": {mediaType},
	})
	must(c.t, err)
	_, err = part.Write(contents)
	must(c.t, err)
	must(c.t, form.Close())
	return c.with(headers{"Content-Type": form.FormDataContentType()}).send(method, path, body.Bytes()).succeeded()
}

func (a answer) String() string {
	return fmt.Sprintf("%s %s gave %d %.200q", a.Request.Method, a.Request.URL.RequestURI(), a.StatusCode, a.body)
}

func (a answer) succeeded() answer {
	a.t.Helper()
	if a.StatusCode >= http.StatusMultipleChoices {
		a.t.Fatal(a)
	}
	return a
}

func (a answer) expect(status int) answer {
	a.t.Helper()
	if a.StatusCode != status {
		a.t.Fatalf("%s, want %d", a, status)
	}
	return a
}

func (a answer) byGateway() bool { return a.Header.Get("X-Served-By") == "Filedock" }

// served requires an asset that the gateway sent itself.
func (a answer) served() answer {
	a.t.Helper()
	if !a.expect(http.StatusOK).byGateway() {
		a.t.Fatalf("%s was forwarded", a.Request.URL.RequestURI())
	}
	return a
}

// data decodes the member "data" of an answer.
func data[T any](a answer) T {
	a.t.Helper()
	var envelope struct{ Data T }
	must(a.t, json.Unmarshal(a.succeeded().body, &envelope))
	return envelope.Data
}

// id returns the id of the answer's record, which is a string or a number.
func (a answer) id() string {
	a.t.Helper()
	return string(bytes.Trim(data[struct{ ID json.RawMessage }](a).ID, `"`))
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expectEqual[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}
