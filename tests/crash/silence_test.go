//go:build full

package crash

import (
	"io"
	"net"
	"net/url"
	"sync"
	"testing"

	"filedock/tests/internal/harness"
)

// gated is a reader that holds back its data while the gate is locked.
type gated struct {
	io.Reader
	gate *sync.RWMutex
}

func (g gated) Read(p []byte) (int, error) {
	n, err := g.Reader.Read(p)
	g.gate.RLock()
	defer g.gate.RUnlock()
	return n, err
}

func relay(t *testing.T, target string, gate *sync.RWMutex) (address string) {
	socket, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	harness.Must(t, err)
	t.Cleanup(func() { socket.Close() })
	pipe := func(to, from net.Conn) {
		_, _ = io.Copy(to, gated{from, gate})
		to.Close()
	}
	go func() {
		for near, err := socket.Accept(); err == nil; near, err = socket.Accept() {
			if far, err := new(net.Dialer).DialContext(t.Context(), "tcp", target); err == nil {
				go pipe(near, far)
				go pipe(far, near)
			}
		}
	}()
	return socket.Addr().String()
}

func TestSilentPostgresIsAnOutage(t *testing.T) {
	t.Parallel()
	site, gate := harness.SharedServices.NewSite(t, harness.Settings{"ROLES": `{"public":{"folders":{"create":true}}}`}), &sync.RWMutex{}
	database, err := url.Parse(site.Settings["DB_CONNECTION_STRING"])
	harness.Must(t, err)
	database.Host = relay(t, database.Host, gate)
	site.Settings["DB_CONNECTION_STRING"] = database.String()
	s := site.Start()
	upload := s.Create(1).Location()

	gate.Lock()
	var requests sync.WaitGroup
	requests.Go(func() { s.Get("/files").ExpectError(503, "SERVICE_UNAVAILABLE", "database") })
	// With no token to look up, this request first touches the database when it writes.
	requests.Go(func() {
		s.As("").Send("POST /folders", `{"name":"a"}`).ExpectError(503, "SERVICE_UNAVAILABLE", "database")
	})
	requests.Go(func() { s.Tus("HEAD "+upload, "").Expect(423) })
	requests.Wait()
	gate.Unlock()

	harness.Eventually(t, "writes work again", func() bool { return s.Send("POST /folders", `{"name":"b"}`).Status == 200 })
	s.Get("/folders?fields=name").ExpectData(`[{"name":"b"}]`)
}
