package main

import (
	"bufio"
	"context"
	"crypto/tls"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"
)

// request holds a line of the form "METHOD /path", and a body as a list of slices
// so that large bodies are never copied.
type request struct {
	line        string
	contentType string
	body        [][]byte
	// forwardedFor, if not empty, is sent as X-Forwarded-For.
	forwardedFor string
}

func withJSON[T any](line string, body T) request {
	// The bodies here are text and numbers, which always encode.
	encoded, _ := json.Marshal(body)
	return request{line: line, contentType: "application/json", body: [][]byte{encoded}}
}

const (
	boundary = "----benchmark7MA4YWxkTrZu0gW"
	formType = "multipart/form-data; boundary=" + boundary
	formEnd  = "--" + boundary + "--\r\n"
)

func partHead(name, contentType string) []byte {
	return fmt.Appendf(nil, "--%s\r\nContent-Disposition: form-data; name=\"file\"; filename=%q\r\nContent-Type: %s\r\n\r\n", boundary, name, contentType)
}

func withFile(line, name, contentType string, pieces ...[]byte) request {
	body := append(append([][]byte{partHead(name, contentType)}, pieces...), []byte("\r\n"+formEnd))
	return request{line: line, contentType: formType, body: body}
}

// connection is a minimal HTTP client. It uses far less CPU than net/http's, which
// matters because it runs on the same machine as the server under test.
type connection struct {
	net.Conn
	reader *bufio.Reader
	// prefix goes before each path, and headers after it.
	prefix, headers string
	buffer          []byte
	release         func() bool
}

func (s *server) connect(ctx context.Context) (*connection, error) {
	base, err := url.Parse(s.url)
	if err != nil {
		return nil, err
	}
	dial, address := new(net.Dialer).DialContext, base.Host
	if base.Scheme == "https" {
		dial = new(tls.Dialer).DialContext
	}
	if base.Port() == "" {
		address += ":" + base.Scheme
	}
	conn, err := dial(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	headers := " HTTP/1.1\r\nHost: " + base.Host + "\r\n"
	if s.token != "" {
		headers += "Authorization: Bearer " + s.token + "\r\n"
	}
	return &connection{
		conn, bufio.NewReaderSize(conn, 16<<10), strings.TrimRight(base.Path, "/"),
		headers, make([]byte, 256<<10),
		context.AfterFunc(ctx, func() { _ = conn.SetDeadline(time.Now()) }),
	}, nil
}

func (c *connection) close() {
	c.release()
	// The error does not matter: every response has been read or abandoned.
	_ = c.Close()
}

// do sends a request and returns the response body, or an error for a non-2xx
// status. The body is complete only if it fits in c.buffer, and is valid until the
// next call.
func (c *connection) do(r request) ([]byte, error) {
	got, err := c.exchange(r)
	return got.body, err
}

type reply struct {
	status int
	header http.Header
	body   []byte
}

// exchange is like do, and also returns the status and headers.
func (c *connection) exchange(r request) (reply, error) {
	method, path, _ := strings.Cut(r.line, " ")
	head := method + " " + c.prefix + path + c.headers
	if r.forwardedFor != "" {
		head += "X-Forwarded-For: " + r.forwardedFor + "\r\n"
	}
	if r.body != nil {
		length := 0
		for _, piece := range r.body {
			length += len(piece)
		}
		head += "Content-Type: " + r.contentType + "\r\nContent-Length: " + strconv.Itoa(length) + "\r\n"
	}
	pieces := append(net.Buffers{[]byte(head + "\r\n")}, r.body...)
	if _, err := pieces.WriteTo(c.Conn); err != nil {
		return reply{}, err
	}
	response, err := http.ReadResponse(c.reader, nil)
	if err != nil {
		return reply{}, err
	}
	defer response.Body.Close()
	var filled, n int
	for ; err == nil; filled += n {
		filled %= len(c.buffer)
		n, err = response.Body.Read(c.buffer[filled:])
	}
	switch {
	case err != io.EOF: //nolint:errorlint // only a bare io.EOF is a clean end
		return reply{}, err
	case response.StatusCode/100 != 2:
		return reply{}, fmt.Errorf("%s: %s: %.200s", r.line, response.Status, c.buffer[:filled])
	}
	return reply{response.StatusCode, response.Header, c.buffer[:filled]}, nil
}

// call sends one request on a connection of its own.
func (s *server) call(ctx context.Context, r request) ([]byte, error) {
	c, err := s.connect(ctx)
	if err != nil {
		return nil, err
	}
	defer c.close()
	return c.do(r)
}

func idIn(answer []byte) (string, error) {
	var body struct{ Data struct{ ID string } }
	err := json.Unmarshal(answer, &body)
	return body.Data.ID, err
}
