package tests

import (
	"bufio"
	"io"
	"net"
	"net/http"
	"testing"

	"filedock/tests/internal/standin"
)

// refusedSize is more than the kernel's buffers take in.
const refusedSize = 32 << 20

func statusOn(t *testing.T, conn net.Conn) int {
	t.Helper()
	defer conn.Close()
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	must(t, err)
	defer response.Body.Close()
	_, err = io.ReadAll(response.Body)
	must(t, err)
	return response.StatusCode
}

func TestARefusedBodyIsReadSoThatTheAnswerArrives(t *testing.T) {
	t.Parallel()
	directus := &standin.Directus{}
	upstream := serveOrigin(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/refusing" {
			directus.ServeHTTP(w, r)
			return
		}
		// Like Node, this answers at once and goes on reading.
		controller := http.NewResponseController(w)
		_ = controller.EnableFullDuplex()
		w.Header().Set("Content-Length", "0")
		w.WriteHeader(http.StatusForbidden)
		_ = controller.Flush()
		_, _ = io.Copy(io.Discard, r.Body)
	})
	s, g := start(t, settings{"FILES_MAX_UPLOAD_SIZE": "1kb"}), startGateway(t, settings{"DIRECTUS_URL": upstream})
	body := make([]byte, refusedSize)
	for _, c := range []struct {
		client  client
		request string
		status  int
	}{
		{s.as("wrong"), "POST /files", 401},
		{s.client, "POST /files?filename=a.bin", 413},
		{s.client, "POST /folders", 400},
		{s.client, "PUT /nowhere", 404},
		{g.client, "POST /_filedock/nowhere", 404},
		{g.client, "POST /refusing", 403},
	} {
		for _, headers := range [][]string{nil, {"Connection", "close"}, {"Expect", "100-continue"}} {
			sendsFirst := c.client.dial(c.request, len(body), headers...)
			if _, err := sendsFirst.Write(body); err != nil {
				t.Errorf("%s with %v: %v", c.request, headers, err)
			} else {
				expectEqual(t, c.request, statusOn(t, sendsFirst), c.status)
			}
			readsFirst := c.client.dial(c.request, len(body), headers...)
			expectEqual(t, c.request+" before its body", statusOn(t, readsFirst), c.status)
		}
	}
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
