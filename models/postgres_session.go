package models

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"
)

// postgresSession is what each connection needs before it is used.
type postgresSession struct {
	// isPooled means that a pooler such as PgBouncer stands in between. A client
	// cannot ask for its mode, so nothing may rely on state that outlasts a
	// transaction.
	isPooled bool
	schemaChoice
}

// setUp returns the statements that apply Filedock's settings: to the transaction
// behind a pooler, and otherwise to the connection.
func (s postgresSession) setUp() string {
	set := func(name, value string) string {
		return fmt.Sprintf("SELECT set_config('%s', %s, %t)", name, quoteText(value), s.isPooled)
	}
	// Any synchronous_commit but off is left alone, so that a stricter one is kept.
	statements := set("jit", "off") + ";" + set("synchronous_commit", "on") + " WHERE current_setting('synchronous_commit') = 'off';"
	if s.searchPath != "" {
		statements += set("search_path", s.searchPath) + ";"
	}
	return statements
}

var textEscapes = strings.NewReplacer(`\`, `\\`, `'`, `''`)

// quoteText writes a literal, for a batch of statements, which cannot take bound
// values.
func quoteText(text string) string { return "E'" + textEscapes.Replace(text) + "'" }

// inspectPostgres connects once, to find out what later connections need. It
// removes search_path from the startup parameters, where poolers refuse it.
func inspectPostgres(ctx context.Context, settings *pgx.ConnConfig, options Options) (session postgresSession, err error) {
	waiting, cancel := context.WithTimeout(ctx, settings.ConnectTimeout+connectionWait)
	defer cancel()
	defer func() {
		if errors.Is(err, context.DeadlineExceeded) && waiting.Err() != nil {
			err = noConnection()
		}
	}()
	probe := settings.Copy()
	probe.DefaultQueryExecMode = pgx.QueryExecModeExec
	paths := searchPaths{setting: options.SearchPath, inConnection: settings.RuntimeParams["search_path"]}
	delete(settings.RuntimeParams, "search_path")
	conn, err := pgx.ConnectConfig(waiting, probe)
	if paths.wasRefused = paths.inConnection != "" && hasState(err, codeProtocol, classData); paths.wasRefused {
		delete(probe.RuntimeParams, "search_path")
		conn, err = pgx.ConnectConfig(waiting, probe)
	}
	if err != nil {
		return session, err
	}
	defer conn.Close(waiting)
	if encoding := conn.PgConn().ParameterStatus("server_encoding"); encoding != "UTF8" {
		return session, fmt.Errorf("its encoding is %s: create the database with ENCODING 'UTF8'", encoding)
	}
	err = pgx.BeginFunc(waiting, conn, func(tx pgx.Tx) error {
		// A pooler makes up the process id that it announces at login.
		var process int64
		if err := tx.QueryRow(waiting, "SELECT pg_backend_pid()").Scan(&process); err != nil {
			return err
		}
		session.isPooled = process != int64(conn.PgConn().PID())
		session.schemaChoice, err = paths.choose(waiting, tx)
		return err
	})
	return session, err
}
