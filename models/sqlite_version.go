package models

import (
	"context"
	"database/sql/driver"
	"errors"
	"sync"

	"filedock/query"
)

// dataVersion tells whether anything has been committed to an SQLite database.
// PRAGMA data_version counts the commits of all other connections, so it has a
// connection of its own, which is never replaced and never writes.
type dataVersion struct {
	mu   sync.Mutex
	conn driver.Conn
	// pragma is nil once the connection is closed.
	pragma driver.Stmt
	row    [1]driver.Value
}

func openDataVersion(ctx context.Context, filename string) (*dataVersion, error) {
	conn, err := sqliteConnector{filename, readerOptions}.Connect(ctx)
	if err != nil {
		return nil, err
	}
	pragma, err := conn.Prepare("PRAGMA data_version")
	if err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return &dataVersion{conn: conn, pragma: pragma}, nil
}

func (d *dataVersion) read(context.Context) (version query.Value, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.pragma == nil {
		return version, errClosed
	}
	rows, err := d.pragma.(driver.StmtQueryContext).QueryContext(context.Background(), nil)
	if err != nil {
		return version, err
	}
	if err := errors.Join(rows.Next(d.row[:]), rows.Close()); err != nil {
		return version, err
	}
	err = version.Scan(d.row[0])
	return version, err
}

func (d *dataVersion) close() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	pragma := d.pragma
	if d.pragma = nil; pragma == nil {
		return nil
	}
	return errors.Join(pragma.Close(), d.conn.Close())
}
