package models

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
	"gorm.io/driver/postgres"
	"gorm.io/gorm"

	"filedock/internal/database/rowcache"
	"filedock/internal/tools/searchindex"
	"filedock/query"
)

const (
	connectTimeout = 5 * time.Second
	// writeLock is the key of the advisory lock for writes: the bytes of "filedock" as
	// a number.
	writeLock = "7379548647155786603"
	// maxTermBytes keeps a file's search terms below the 1 MiB limit of a tsvector.
	maxTermBytes = 500_000
)

const (
	// READ COMMITTED lets the statements after the lock see the previous writer's
	// commit.
	beginWrite = "BEGIN ISOLATION LEVEL READ COMMITTED;"
	// The timeout releases the lock if its server disappears.
	lockWrites = "SET LOCAL idle_in_transaction_session_timeout = '30s'; SELECT pg_advisory_xact_lock(" + writeLock + "); SAVEPOINT " + firstSavepoint
	// toVector is a format for the SQL that turns the terms in a placeholder into a tsvector.
	toVector = "array_to_tsvector(string_to_array(rtrim($%d), ' '))"
)

var postgresEngine = engine{
	name: "postgres", dialect: query.Postgres,
	dialector:         func(conn gorm.ConnPool) gorm.Dialector { return postgres.New(postgres.Config{Conn: conn}) },
	begin:             beginWrite + lockWrites,
	sharesConnections: true,
	pipelines:         true,
	// Only a reply of severity ERROR proves that the transaction was rolled back.
	isInDoubt: func(err error) bool {
		failure, isAnswer := errors.AsType[*pgconn.PgError](err)
		return !isAnswer || failure.SeverityUnlocalized != "ERROR"
	},
	insertFile:     insertFileInPostgres,
	indexTerms:     indexTermsInPostgres,
	findMigrations: "SELECT 1 FROM pg_tables WHERE schemaname = current_schema() AND tablename = 'filedock_migrations'",
}

func (db *DB) openPostgres(ctx context.Context, options Options) error {
	connections := &sockets{}
	settings, err := postgresSettings(options, connections)
	if err != nil {
		return err
	}
	session, err := inspectPostgres(ctx, settings.ConnConfig, options)
	if err != nil {
		return err
	}
	if session.kept != "" && options.Log != nil {
		options.Log.WarnContext(ctx, "DB_SEARCH_PATH is not followed, because the tables are in another schema, which stays in use. "+
			"Name that schema in the setting, or move the tables.", "schema", session.kept)
	}
	if db.postgres, err = newPostgresPool(ctx, settings, session, options); err != nil {
		return err
	}
	db.engine = new(postgresEngine)
	if session.isPooled {
		db.engine.begin = lockWrites
	}
	batcher := &lookupBatcher{}
	cache := rowcache.New(batcher.version)
	if db.writer, err = newWriter(ctx, db.postgres.forWrites(), db.engine, cache); err != nil {
		return err
	}
	if err := db.prepareSchema(ctx, options.AsFound, session.needsMark); hasState(err, codeNoPrivilege) {
		return fmt.Errorf("%w: start this release once as the role that owns the tables, and grant other roles SELECT, INSERT, UPDATE and DELETE on them", err)
	} else if err != nil {
		return err
	}
	db.readers, db.snapshots = db.postgres.forReads(), db.postgres.forSnapshots()
	if db.Reader, err = newReader(db.readers, db.engine); err != nil {
		return err
	}
	batcher.direct, batcher.pool = db.Reader, db.readers
	db.lookups = &lookups{cache, batcher.read}
	db.liveness, err = startHeartbeat(ctx, db.postgres.forHeartbeat(), connections.closeAll)
	return err
}

func postgresSettings(options Options, connections *sockets) (*pgxpool.Config, error) {
	settings, err := pgxpool.ParseConfig(options.Postgres)
	if err != nil {
		return nil, err
	}
	conn := settings.ConnConfig
	conn.ConnectTimeout = cmp.Or(conn.ConnectTimeout, connectTimeout)
	conn.RuntimeParams["application_name"] = cmp.Or(conn.RuntimeParams["application_name"], "filedock")
	conn.DialFunc = connections.track(conn.DialFunc)
	return settings, addCertificates(conn, options)
}

func (db *DB) prepareSchema(ctx context.Context, asFound, needsMark bool) error {
	if err := db.migrate(ctx, asFound); err != nil {
		return err
	}
	if needsMark && !asFound {
		if err := db.Write(ctx, markSchema); err != nil {
			return err
		}
	}
	return db.Write(ctx, defineFold)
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
	body := `
		SELECT CASE WHEN length($1) = octet_length($1) THEN lower($1 COLLATE "C")
		ELSE translate(normalize($1), '` + from.String() + `', '` + to.String() + `') END `
	// Only the function's owner may replace it, so leave one that is up to date.
	isCurrent, err := tx.exists(ctx, "SELECT 1 FROM pg_proc WHERE oid = to_regprocedure(quote_ident(current_schema()) || '.filedock_fold(text)') AND prosrc = $1", body)
	if err != nil || isCurrent {
		return err
	}
	_, err = tx.exec(ctx, "CREATE OR REPLACE FUNCTION filedock_fold(text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$"+body+"$$")
	return err
}

func indexTermsInPostgres(ctx context.Context, tx *Tx, file *File) error {
	_, err := tx.exec(ctx, "INSERT INTO filedock_file_search (docid, terms) VALUES ($1, "+fmt.Sprintf(toVector, 2)+")", file.Seq, postgresTerms(file))
	return err
}

func postgresTerms(file *File) string {
	text := []string{file.SearchText}
	for _, number := range file.searchedNumbers() {
		if !number.IsNull() {
			text = append(text, strconv.FormatInt(number.Int(), 10))
		}
	}
	terms := searchindex.Terms(strings.Join(append(text, file.SearchWords), searchindex.Separator))
	if len(terms) > maxTermBytes {
		return searchindex.Overflow
	}
	return terms
}
