package workers

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"sync/atomic"
	"time"

	"golang.org/x/net/netutil"

	"filedock/internal/apierror"
)

const (
	// ffmpeg asks for the rest of the file and hangs up when it has enough. So a
	// response is fetched in chunks, which grow for as long as it goes on reading.
	firstChunk   = 128 << 10
	largestChunk = 4 << 20

	maxRangeConnections = 16
)

// rangeServer serves one worker the file of its current task, on loopback. It
// listens from the worker's start, because the worker is confined to its port.
type rangeServer struct {
	server  *http.Server
	address string
	port    uint16
	// listenErr fails only the tasks that need the server.
	listenErr error
	offered   atomic.Pointer[offer]
}

type offer struct {
	secretPath string
	source     *source
}

func newRangeServer(ctx context.Context) *rangeServer {
	s := &rangeServer{}
	s.server = &http.Server{
		Handler: s, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 10 * time.Second, MaxHeaderBytes: 8 << 10,
		ErrorLog: slog.NewLogLogger(slog.DiscardHandler, slog.LevelError),
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp4", "127.0.0.1:0")
	if err != nil {
		s.listenErr = err
		return s
	}
	s.address = listener.Addr().String()
	s.port = netip.MustParseAddrPort(s.address).Port()
	// Serve ends with an error when the server is closed.
	go func() { _ = s.server.Serve(netutil.LimitListener(smallBuffers{listener}, maxRangeConnections)) }()
	return s
}

// smallBuffers keeps the kernel from taking megabytes that nobody will read.
type smallBuffers struct{ net.Listener }

func (l smallBuffers) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if tcp, ok := conn.(*net.TCPConn); ok {
		_ = tcp.SetWriteBuffer(firstChunk) // A failure only costs some reads.
	}
	return conn, err
}

func (s *rangeServer) close() { _ = s.server.Close() }

// offer returns a URL that serves the source until withdraw is called.
func (s *rangeServer) offer(source *source) (string, error) {
	if s.listenErr != nil {
		return "", apierror.Unavailable.New("Reading video and audio needs a port on 127.0.0.1, and none could be opened.").Because(s.listenErr)
	}
	current := &offer{secretPath: "/" + rand.Text(), source: source}
	s.offered.Store(current)
	return "http://" + s.address + current.secretPath, nil
}

// withdraw leaves alone an offer that the worker's next task has made meanwhile.
func (s *rangeServer) withdraw(source *source) {
	if current := s.offered.Load(); current != nil && current.source == source {
		s.offered.CompareAndSwap(current, nil)
	}
}

func (s *rangeServer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	current := s.offered.Load()
	if current == nil || subtle.ConstantTimeCompare([]byte(r.URL.Path), []byte(current.secretPath)) != 1 {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("Content-Type", "application/octet-stream")
	content := io.NewSectionReader(&chunkReader{source: current.source}, 0, current.source.object.Size())
	http.ServeContent(w, r, "", time.Time{}, content)
}

// chunkReader turns one response's small reads into few reads of storage.
type chunkReader struct {
	source *source
	chunk  []byte
	start  int64
}

func (c *chunkReader) ReadAt(p []byte, offset int64) (n int, err error) {
	for n < len(p) {
		if offset < c.start || offset >= c.start+int64(len(c.chunk)) {
			length := min(max(firstChunk, 2*int64(len(c.chunk))), largestChunk, c.source.object.Size()-offset)
			if length <= 0 {
				return n, io.EOF
			}
			if int64(cap(c.chunk)) < length {
				c.chunk = make([]byte, length)
			}
			c.chunk, c.start = c.chunk[:length], offset
			if err := c.source.readAt(c.chunk, offset); err != nil {
				c.chunk = nil
				return n, err
			}
		}
		copied := copy(p[n:], c.chunk[offset-c.start:])
		n, offset = n+copied, offset+int64(copied)
	}
	return n, nil
}
