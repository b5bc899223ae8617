// Package transport builds HTTP transports that time out on inactivity rather than
// on total duration. They do not restrict addresses, so they must not be used for
// client-supplied URLs: use package fetch for those.
package transport

import (
	"context"
	"net"
	"net/http"
	"time"
)

const (
	connectTimeout  = 5 * time.Second
	idleConnections = 64
)

// New returns a transport that fails a request once no bytes have been sent or
// received for the duration inactivity.
func New(inactivity time.Duration) *http.Transport {
	dialer := &net.Dialer{Timeout: connectTimeout}
	return &http.Transport{
		Proxy: http.ProxyFromEnvironment,
		DialContext: func(ctx context.Context, network, address string) (net.Conn, error) {
			conn, err := dialer.DialContext(ctx, network, address)
			if err != nil {
				return nil, err
			}
			return deadlineConn{conn, inactivity}, nil
		},
		MaxIdleConnsPerHost:   idleConnections,
		IdleConnTimeout:       inactivity / 2,
		ExpectContinueTimeout: time.Second,
		// An object stored with a Content-Encoding must come back as it is.
		DisableCompression: true,
	}
}

// deadlineConn extends the connection's deadline before every read and write.
type deadlineConn struct {
	net.Conn
	inactivity time.Duration
}

func (c deadlineConn) Read(p []byte) (int, error) {
	if err := c.SetDeadline(time.Now().Add(c.inactivity)); err != nil {
		return 0, err
	}
	return c.Conn.Read(p)
}

func (c deadlineConn) Write(p []byte) (int, error) {
	if err := c.SetDeadline(time.Now().Add(c.inactivity)); err != nil {
		return 0, err
	}
	return c.Conn.Write(p)
}
