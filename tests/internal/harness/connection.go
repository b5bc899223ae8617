package harness

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"
)

// Dial opens a connection and sends only the request line and headers, for tests
// that stall or disconnect in the middle of a body.
func (c Client) Dial(request string, length int, headers ...string) net.Conn {
	c.TB.Helper()
	conn, err := new(net.Dialer).DialContext(context.Background(), "tcp", strings.TrimPrefix(c.URL, "http://"))
	Must(c.TB, err)
	c.TB.Cleanup(func() { conn.Close() })
	Must(c.TB, conn.SetDeadline(time.Now().Add(time.Minute)))
	head := fmt.Appendf(nil, "%s HTTP/1.1\r\nHost: test\r\nAuthorization: Bearer %s\r\nContent-Length: %d\r\n", request, c.Token, length)
	for i := 0; i < len(headers); i += 2 {
		head = fmt.Appendf(head, "%s: %s\r\n", headers[i], headers[i+1])
	}
	_, err = conn.Write(append(head, "\r\n"...))
	Must(c.TB, err)
	return conn
}

// Write sends text on a connection from [Client.Dial].
func Write(t testing.TB, conn net.Conn, text string) {
	t.Helper()
	_, err := io.WriteString(conn, text)
	Must(t, err)
}

// ReadAnswer reads the answer on a connection from [Client.Dial].
func ReadAnswer(t testing.TB, conn net.Conn) *Answer {
	t.Helper()
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	Must(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	Must(t, err)
	return &Answer{t, "raw request", response.StatusCode, response.Header, body}
}

// RefusedSize is more than the kernel's buffers take in.
const RefusedSize = 32 << 20

func statusOn(t testing.TB, conn net.Conn) int {
	t.Helper()
	defer conn.Close()
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	Must(t, err)
	defer response.Body.Close()
	_, err = io.ReadAll(response.Body)
	Must(t, err)
	return response.StatusCode
}

// ExpectRefusalToArrive sends a large body, as a client that reads the answer only
// afterwards and as one that reads first.
func (c Client) ExpectRefusalToArrive(request string, status int) {
	c.TB.Helper()
	body := make([]byte, RefusedSize)
	for _, headers := range [][]string{nil, {"Connection", "close"}, {"Expect", "100-continue"}} {
		sendsFirst := c.Dial(request, len(body), headers...)
		if _, err := sendsFirst.Write(body); err != nil {
			c.TB.Errorf("%s with %v: %v", request, headers, err)
		} else {
			ExpectEqual(c.TB, request, statusOn(c.TB, sendsFirst), status)
		}
		readsFirst := c.Dial(request, len(body), headers...)
		ExpectEqual(c.TB, request+" before its body", statusOn(c.TB, readsFirst), status)
	}
}
