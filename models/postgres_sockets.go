package models

import (
	"context"
	"net"
	"sync"

	"github.com/jackc/pgx/v5/pgconn"
)

// sockets tracks the open connections to Postgres. Closing them all unblocks every
// call that is waiting on an unresponsive server. Statements therefore need no
// deadline, which a legitimately slow one could exceed.
type sockets struct{ open sync.Map }

func (s *sockets) track(dial pgconn.DialFunc) pgconn.DialFunc {
	return func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := dial(ctx, network, address)
		if err != nil {
			return nil, err
		}
		s.open.Store(conn, true)
		return socket{conn, s}, nil
	}
}

func (s *sockets) closeAll() {
	for conn := range s.open.Range {
		// The connection's user gets an error from its read or write.
		_ = socket{conn.(net.Conn), s}.Close()
	}
}

type socket struct {
	net.Conn
	all *sockets
}

func (s socket) Close() error {
	s.all.open.Delete(s.Conn)
	return s.Conn.Close()
}
