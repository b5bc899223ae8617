package server

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"sync/atomic"
	"syscall"
	"time"
)

type listener struct {
	net.Listener
	inactivity time.Duration
}

func (l listener) Accept() (net.Conn, error) {
	accepted, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return &conn{TCPConn: accepted.(*net.TCPConn), inactivity: l.inactivity, serving: context.Background()}, nil
}

// conn is a connection whose writes time out only when the client has accepted no
// bytes for the whole inactivity period, so a slow download is not cut off.
type conn struct {
	*net.TCPConn
	inactivity time.Duration
	// isMoreComing is set while headers are written that a body follows at once.
	isMoreComing bool
	// mayBeReceiving is set from the start of a request with a body until the
	// connection is ready for the next.
	mayBeReceiving atomic.Bool
	// serving ends when the server begins to stop.
	serving context.Context //nolint:containedctx // Close takes none
}

type connKey struct{}

// FlushBeforeBody writes a response's headers, and lets the kernel hold them back until
// the body comes, so that both go in one packet. The caller must then write a body that
// is not empty.
func FlushBeforeBody(response http.ResponseWriter, request *http.Request) error {
	if c, isOwn := request.Context().Value(connKey{}).(*conn); isOwn {
		c.isMoreComing = true
		defer func() { c.isMoreComing = false }()
	}
	return http.NewResponseController(response).Flush()
}

// writeWhileProgressing calls write with a fresh deadline, and calls it again
// after each timeout as long as some bytes were written. done is the number of
// bytes written so far.
func (c *conn) writeWhileProgressing(write func(done int64) (int64, error)) (total int64, err error) {
	for {
		if err := c.SetWriteDeadline(time.Now().Add(c.inactivity)); err != nil {
			return total, err
		}
		n, err := write(total)
		total += n
		if n == 0 || !errors.Is(err, os.ErrDeadlineExceeded) {
			return total, err
		}
	}
}

func (c *conn) Write(p []byte) (int, error) {
	held := 0
	if c.isMoreComing {
		if held = writeAndHold(c.TCPConn, p); held == len(p) {
			return held, nil
		}
	}
	total, err := c.writeWhileProgressing(func(done int64) (int64, error) {
		n, err := c.TCPConn.Write(p[held:][done:])
		return int64(n), err
	})
	return held + int(total), err
}

// ReadFrom preserves the sendfile optimization when source is an io.LimitedReader
// over a file. Any other source is copied through Write.
func (c *conn) ReadFrom(source io.Reader) (int64, error) {
	type seekableFile interface {
		syscall.Conn
		io.Seeker
	}
	limited, _ := source.(*io.LimitedReader)
	var file seekableFile
	if limited != nil {
		file, _ = limited.R.(seekableFile)
	}
	if file == nil {
		return io.Copy(struct{ io.Writer }{c}, source)
	}
	return c.writeWhileProgressing(func(int64) (int64, error) {
		before := limited.N
		n, err := c.TCPConn.ReadFrom(limited)
		// Without sendfile, ReadFrom copies through a buffer, and a timeout loses the
		// bytes that were read but not sent. Seek back so that they are sent next time.
		if unsent := before - limited.N - n; unsent > 0 {
			limited.N += unsent
			if _, err := file.Seek(-unsent, io.SeekCurrent); err != nil {
				return n, err
			}
		}
		return n, err
	})
}
