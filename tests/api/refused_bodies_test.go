package tests

import (
	"bufio"
	"io"
	"net"
	"net/http"
	"testing"
)

// refusedSize is more than the kernel's buffers take in.
const refusedSize = 32 << 20

func statusOn(t testing.TB, conn net.Conn) int {
	t.Helper()
	defer conn.Close()
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	must(t, err)
	defer response.Body.Close()
	_, err = io.ReadAll(response.Body)
	must(t, err)
	return response.StatusCode
}

// expectRefusalToArrive sends a large body, as a client that reads the answer only
// afterwards and as one that reads first.
func (c client) expectRefusalToArrive(request string, status int) {
	c.tb.Helper()
	body := make([]byte, refusedSize)
	for _, headers := range [][]string{nil, {"Connection", "close"}, {"Expect", "100-continue"}} {
		sendsFirst := c.dial(request, len(body), headers...)
		if _, err := sendsFirst.Write(body); err != nil {
			c.tb.Errorf("%s with %v: %v", request, headers, err)
		} else {
			expectEqual(c.tb, request, statusOn(c.tb, sendsFirst), status)
		}
		readsFirst := c.dial(request, len(body), headers...)
		expectEqual(c.tb, request+" before its body", statusOn(c.tb, readsFirst), status)
	}
}

func TestARefusedBodyIsReadSoThatTheAnswerArrives(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"FILES_MAX_UPLOAD_SIZE": "1kb"})
	s.as("wrong").expectRefusalToArrive("POST /files", 401)
	s.expectRefusalToArrive("POST /files?filename=a.bin", 413)
	s.expectRefusalToArrive("POST /folders", 400)
	s.expectRefusalToArrive("PUT /nowhere", 404)
}

func TestAnEndlessRefusedBodyIsCutOff(t *testing.T) {
	t.Parallel()
	conn, chunk := start(t).as("wrong").dial("POST /files", 1<<40, "Connection", "close"), make([]byte, 1<<20)
	for range 1<<10 + refusedSize>>20*2 {
		if _, err := conn.Write(chunk); err != nil {
			return
		}
	}
	t.Error("the server read more than its limit")
}
