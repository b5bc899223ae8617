// Package transport makes HTTP transports for transfers of any length.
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

// New returns a transport that ends a request once nothing has moved, in either
// direction, for the time of silence.
func New(silence time.Duration) *http.Transport {
	dialer := &net.Dialer{Timeout: connectTimeout}
	return &http.Transport{
		Proxy: http.ProxyFromEnvironment,
		DialContext: func(ctx context.Context, network, address string) (net.Conn, error) {
			conn, err := dialer.DialContext(ctx, network, address)
			if err != nil {
				return nil, err
			}
			return impatient{conn, silence}, nil
		},
		MaxIdleConnsPerHost:   idleConnections,
		IdleConnTimeout:       silence / 2,
		ExpectContinueTimeout: time.Second,
		// An object stored with a Content-Encoding must come back as it is.
		DisableCompression: true,
	}
}

type impatient struct {
	net.Conn
	silence time.Duration
}

func (c impatient) Read(p []byte) (int, error) {
	if err := c.SetDeadline(time.Now().Add(c.silence)); err != nil {
		return 0, err
	}
	return c.Conn.Read(p)
}

func (c impatient) Write(p []byte) (int, error) {
	if err := c.SetDeadline(time.Now().Add(c.silence)); err != nil {
		return 0, err
	}
	return c.Conn.Write(p)
}
