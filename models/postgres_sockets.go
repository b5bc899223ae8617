package models

import (
	"context"
	"net"
	"sync"

	"github.com/jackc/pgx/v5/pgconn"
)

// sockets are the open connections to Postgres. Cutting them ends every wait on
// a server that has gone silent, so no statement needs a deadline that an
// honest long one could miss.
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

func (s *sockets) cut() {
	for conn := range s.open.Range {
		// Whoever uses it learns of the failure.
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
