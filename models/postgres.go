package models

import (
	"cmp"
	"context"
	"crypto/x509"
	"database/sql"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
	"gorm.io/driver/postgres"
	"gorm.io/gorm"

	"filedock/internal/searchindex"
	"filedock/query"
)

const (
	defaultConnections = 20
	connectTimeout     = 5 * time.Second
	// writeLock is the key of the advisory lock for writes: the bytes of "filedock" as
	// a number.
	writeLock = "7379548647155786603"
	// maxTermBytes keeps a file's search terms below the 1 MiB limit of a tsvector.
	maxTermBytes = 500_000
)

// prepareSession turns synchronous_commit on if it is off. It leaves any other
// setting alone, so that a stricter one is kept.
const prepareSession = `SET jit = off;
	SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'`

var postgresEngine = &engine{
	name: "postgres", dialect: query.Postgres,
	dialector: func(conn gorm.ConnPool) gorm.Dialector { return postgres.New(postgres.Config{Conn: conn}) },
	// READ COMMITTED lets the statements after the lock see the previous writer's
	// commit. The timeout releases the lock if its server disappears.
	begin: `BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL idle_in_transaction_session_timeout = '30s';
		SELECT pg_advisory_xact_lock(` + writeLock + ")",
	snapshot: &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true},
	// Only a reply of severity ERROR proves that the transaction was rolled back.
	isInDoubt: func(err error) bool {
		failure, isAnswer := errors.AsType[*pgconn.PgError](err)
		return !isAnswer || failure.SeverityUnlocalized != "ERROR"
	},
	indexTerms: indexTermsInPostgres,
}

func (db *DB) openPostgres(ctx context.Context, options Options) error {
	settings, err := pgx.ParseConfig(options.Postgres)
	if err != nil {
		return err
	}
	if err := trustOnly(options.RootCA, settings); err != nil {
		return err
	}
	settings.ConnectTimeout = cmp.Or(settings.ConnectTimeout, connectTimeout)
	settings.RuntimeParams["application_name"] = cmp.Or(settings.RuntimeParams["application_name"], "filedock")
	connections := &sockets{}
	settings.DialFunc = connections.track(settings.DialFunc)
	connector := stdlib.GetConnector(*settings, stdlib.OptionAfterConnect(func(ctx context.Context, conn *pgx.Conn) error {
		if encoding := conn.PgConn().ParameterStatus("server_encoding"); encoding != "UTF8" {
			return fmt.Errorf("its encoding is %s: create the database with ENCODING 'UTF8'", encoding)
		}
		_, err := conn.Exec(ctx, prepareSession)
		return err
	}))
	db.engine = postgresEngine
	if db.writer, err = newWriter(ctx, sql.OpenDB(connector), db.engine); err != nil {
		return err
	}
	if err := db.migrate(ctx, options.AsFound); err != nil {
		return err
	}
	if err := db.Write(ctx, defineFold); err != nil {
		return err
	}
	db.readers = newPool(connector, max(cmp.Or(options.MaxConnections, defaultConnections)-1, 1))
	if db.Reader, err = newReader(db.readers, db.engine); err != nil {
		return err
	}
	db.liveness, err = startHeartbeat(ctx, db.readers, connections.closeAll)
	return err
}

func trustOnly(pem string, settings *pgx.ConnConfig) error {
	if pem == "" {
		return nil
	}
	roots := x509.NewCertPool()
	if !roots.AppendCertsFromPEM([]byte(pem)) {
		return errors.New("the certificate authority is not in PEM")
	}
	for _, route := range append(settings.Fallbacks, &pgconn.FallbackConfig{TLSConfig: settings.TLSConfig}) {
		if route.TLSConfig != nil {
			route.TLSConfig.RootCAs = roots
		}
	}
	return nil
}

// defineFold creates filedock_fold, the SQL equivalent of [searchindex.Fold].
// Postgres's own lower() will not do, because it depends on the database's locale.
func defineFold(ctx context.Context, tx *Tx) error {
	var from, to strings.Builder
	for _, cased := range unicode.CaseRanges {
		for r := rune(cased.Lo); r <= rune(cased.Hi); r++ {
			if folded := searchindex.FoldRune(r); folded != r {
				from.WriteRune(r)
				to.WriteRune(folded)
			}
		}
	}
	_, err := tx.exec(ctx, `CREATE OR REPLACE FUNCTION filedock_fold(text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
		SELECT CASE WHEN length($1) = octet_length($1) THEN lower($1 COLLATE "C")
		ELSE translate(normalize($1), '`+from.String()+`', '`+to.String()+`') END $$`)
	return err
}

func indexTermsInPostgres(ctx context.Context, tx *Tx, file *File) error {
	text := []string{file.SearchText}
	for _, number := range file.searchedNumbers() {
		if !number.IsNull() {
			text = append(text, strconv.FormatInt(number.Int(), 10))
		}
	}
	terms := searchindex.Terms(strings.Join(text, searchindex.Separator))
	if len(terms) > maxTermBytes {
		terms = searchindex.Overflow
	}
	_, err := tx.exec(ctx, "INSERT INTO filedock_file_search (docid, terms) VALUES ($1, array_to_tsvector(string_to_array(rtrim($2), ' ')))", file.Seq, terms)
	return err
}
