package models

import (
	"database/sql"
	"database/sql/driver"
	"errors"
	"io"
	"net"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"filedock/query"
)

// The SQLSTATE codes and code prefixes (classes) that are handled specially.
const (
	classConnection = "08"
	classData       = "22"
	classResources  = "53"
	classLimit      = "54"
	classShutdown   = "57P"
	codeProtocol    = "08P01"
	codeNoPrivilege = "42501"
	codeDiskFull    = "53100"
	codeReadOnly    = "25006"
	codeIdleTimeout = "25P03"
)

func hasState(err error, prefixes ...string) bool {
	failure, isAnswer := errors.AsType[*pgconn.PgError](err)
	for _, prefix := range prefixes {
		if isAnswer && strings.HasPrefix(failure.Code, prefix) {
			return true
		}
	}
	return false
}

// IsOutage reports whether err means that the database is temporarily unavailable.
func IsOutage(err error) bool {
	// A read-only error counts: the server has become a standby, and a new connection
	// may reach the primary.
	if hasState(err, classConnection, classResources, classShutdown, codeReadOnly, codeIdleTimeout) {
		return true
	}
	_, notConnected := errors.AsType[*pgconn.ConnectError](err)
	_, broken := errors.AsType[*net.OpError](err)
	return notConnected || broken || errors.Is(err, errNoConnection) || errors.Is(err, driver.ErrBadConn) || errors.Is(err, sql.ErrConnDone) ||
		errors.Is(err, pgconn.ErrConnClosed) || errors.Is(err, io.ErrUnexpectedEOF)
}

func isPostgresFull(err error) bool { return hasState(err, codeDiskFull) }

// asQueryError converts a Postgres error that the client's query caused, such as a
// pattern that is too complex, into a [query.Error].
func asQueryError(err error) error {
	if failure, _ := errors.AsType[*pgconn.PgError](err); hasState(err, classData, classLimit) {
		return &query.Error{Message: "The database cannot run this query: " + failure.Message + "."}
	}
	return err
}
