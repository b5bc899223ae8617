package server

import (
	"context"
	"io"
	"net/http"
	"time"
)

// Closing a connection while a request's body is still arriving resets it. A client
// that reads only after sending would then see a network error instead of the 401 or
// 413. So once the answer is out, the rest is read and dropped, within these limits.
const (
	lingerPause = 5 * time.Second
	lingerTotal = 30 * time.Second
	lingerBytes = 1 << 30
)

// notingBodies tells each connection whether its current request has a body.
func notingBodies(next http.Handler) http.Handler {
	return http.HandlerFunc(func(response http.ResponseWriter, request *http.Request) {
		if c, isOwn := request.Context().Value(connKey{}).(*conn); isOwn && request.Body != http.NoBody {
			c.mayBeReceiving.Store(true)
			// If a handler replaced the Body of net/http's own request, net/http would no
			// longer notice that it is unread.
			request = request.WithContext(request.Context())
		}
		next.ServeHTTP(response, request)
	})
}

// Close lingers after a request with a body. net/http does not call CloseWrite if
// the client sent "Connection: close" or "Expect: 100-continue".
func (c *conn) Close() error {
	if c.mayBeReceiving.Load() {
		// This fails only if the client has gone.
		_ = c.CloseWrite()
	}
	return c.TCPConn.Close()
}

// CloseWrite ends the answer, and then reads until the client closes its side, a
// limit is reached or the server stops.
func (c *conn) CloseWrite() error {
	c.mayBeReceiving.Store(false)
	if err := c.TCPConn.CloseWrite(); err != nil {
		return err
	}
	lingering, cancel := context.WithTimeout(c.serving, lingerTotal)
	defer cancel()
	stop := context.AfterFunc(lingering, func() { _ = c.TCPConn.Close() })
	defer stop()
	// However the reading ends, the connection is closed next.
	_, _ = io.CopyN(io.Discard, pausingReader{c}, lingerBytes)
	return nil
}

// pausingReader fails if nothing arrives for lingerPause.
type pausingReader struct{ conn *conn }

func (r pausingReader) Read(p []byte) (int, error) {
	if err := r.conn.SetReadDeadline(time.Now().Add(lingerPause)); err != nil {
		return 0, err
	}
	return r.conn.Read(p)
}
