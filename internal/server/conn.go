package server

import (
	"errors"
	"io"
	"net"
	"os"
	"syscall"
	"time"
)

// How long a refused client may pause, and go on sending, before it is cut off.
const (
	lingerPause = time.Second
	lingerTotal = 10 * time.Second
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
	return conn{accepted.(*net.TCPConn), l.inactivity}, nil
}

// conn fails a write only when the client has taken nothing for a whole period.
type conn struct {
	*net.TCPConn
	inactivity time.Duration
}

// whileMoving repeats a resumable write for as long as each try gets somewhere.
func (c conn) whileMoving(write func(done int64) (int64, error)) (total int64, err error) {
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

func (c conn) Write(p []byte) (int, error) {
	total, err := c.whileMoving(func(done int64) (int64, error) {
		n, err := c.TCPConn.Write(p[done:])
		return int64(n), err
	})
	return int(total), err
}

// ReadFrom keeps sendfile for a part of a file, and otherwise goes through Write.
func (c conn) ReadFrom(source io.Reader) (int64, error) {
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
	return c.whileMoving(func(int64) (int64, error) {
		before := limited.N
		n, err := c.TCPConn.ReadFrom(limited)
		// Where sendfile is not to be had, a time-out drops bytes that were read.
		if unsent := before - limited.N - n; unsent > 0 {
			limited.N += unsent
			if _, err := file.Seek(-unsent, io.SeekCurrent); err != nil {
				return n, err
			}
		}
		return n, err
	})
}

// CloseWrite is how net/http ends a request whose body it has not read. Closing
// at once would reset the connection, and a client that is still sending would
// see that instead of the 413 or 403, so the rest is discarded for a while.
func (c conn) CloseWrite() error {
	err := c.TCPConn.CloseWrite()
	discard := make([]byte, 32<<10)
	for end := time.Now().Add(lingerTotal); err == nil && time.Now().Before(end); {
		if c.SetReadDeadline(time.Now().Add(lingerPause)) != nil {
			break
		}
		if _, err := c.Read(discard); err != nil {
			break
		}
	}
	return err
}
