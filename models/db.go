// Package models owns Filedock's records, the migrations and all database access,
// on SQLite and Postgres. It must not touch stored objects or HTTP, and it does
// not decide who may do what: callers authorize a request before they come here.
//
// Plain access to records uses GORM. Raw SQL is for compiled queries, migrations,
// and statements on sets of rows or in one database's dialect. It is also for what
// runs on every request or for every file: there GORM takes 1.4 to 4 times as long
// (see BenchmarkGORM), and can use neither the cache of rows nor [Tx.Pipeline].
package models

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"
	"unicode/utf8"

	"gorm.io/gorm"
	"gorm.io/gorm/logger"
	"gorm.io/gorm/schema"

	"filedock/query"
)

// Callers tell failures apart with [errors.Is].
var (
	// ErrNotFound means that no record has the id.
	ErrNotFound = errors.New("no such record")
	// ErrFull means that the database's disk has no room. Nothing was written.
	ErrFull = errors.New("the database's disk is full")
	// ErrInDoubt means that a commit returned an error but may still have taken
	// effect, or may take effect after a restart.
	ErrInDoubt = errors.New("the outcome of the commit is unknown")
)

// Options says which database to open.
type Options struct {
	// Filename is the SQLite file. It and its folder are created if need be.
	Filename string
	// Postgres, if set, is a connection string that takes the place of Filename.
	Postgres string
	// RootCA, if set, holds the only certificate authorities to trust for Postgres, as
	// PEM.
	RootCA string
	// ClientCertificate and ClientKey, if set, identify this server to Postgres, as
	// PEM. The certificate's text may hold the key too.
	ClientCertificate, ClientKey string
	// SearchPath, if set, lists Postgres schemas, separated by commas, in their exact
	// letter case. If the connection string alone leads to existing tables, those
	// stay in use, with a warning.
	SearchPath string
	// MinConnections is how many direct connections to Postgres stay open when idle.
	MinConnections int
	// MaxConnections limits the connections to Postgres. The default is 20.
	MaxConnections int
	// AsFound makes Open neither create nor migrate the database. One that an older
	// release wrote can then be read, and its users edited, but its files not written.
	AsFound bool
	// Log, if set, receives the warnings of Open.
	Log *slog.Logger
}

// DB is an open database. It is safe for concurrent use. Its reads see the
// last commit, and never wait for a write.
type DB struct {
	Reader
	readers  *sql.DB
	writer   *writer
	liveness liveness
	holders  holders
	// filename is "" on Postgres, and version nil.
	filename string
	version  *dataVersion
	// postgres and snapshots are nil on SQLite.
	postgres  *postgresPool
	snapshots *sql.DB
}

// Reader has the reads that work both on a [DB] and inside a [Tx].
type Reader struct {
	orm    *gorm.DB
	conn   gorm.ConnPool
	engine *engine
	// lookups is nil in a transaction, which must see its own state.
	lookups *lookups
}

// engine holds what differs between SQLite and Postgres.
type engine struct {
	// name is the folder of its migrations.
	name      string
	dialect   *query.Dialect
	dialector func(gorm.ConnPool) gorm.Dialector
	// begin starts a transaction that excludes every other writer, on any server.
	begin string
	// sharesConnections makes the writer give up its connection between transactions.
	sharesConnections bool
	// pipelines makes [Tx.Pipeline] take effect.
	pipelines bool
	// findMigrations, if set, selects a row if filedock_migrations exists. It is for a
	// database where even CREATE TABLE IF NOT EXISTS needs the right to create.
	findMigrations string
	// isInDoubt reports whether a COMMIT that failed may yet have taken effect.
	isInDoubt func(error) bool
	// insertFile adds a file, with its tags and search terms.
	insertFile func(context.Context, *Tx, *File) error
	// indexTerms adds a saved file to the search index.
	indexTerms func(context.Context, *Tx, *File) error
	// rebuildTerms, if set, are statements that index all files again, much faster than
	// one by one.
	rebuildTerms []string
}

// Open opens the database and brings its schema up to date. It refuses one
// that a newer release has migrated.
func Open(ctx context.Context, options Options) (*DB, error) {
	db := &DB{}
	open, name := db.openSQLite, options.Filename
	if options.Postgres != "" {
		open, name = db.openPostgres, "on Postgres"
	}
	if err := open(ctx, options); err != nil {
		return nil, errors.Join(fmt.Errorf("open the database %s: %w", name, err), db.Close())
	}
	return db, nil
}

// MaxReads returns how many reads can run at once.
func (db *DB) MaxReads() int {
	if db.postgres != nil {
		return cap(db.postgres.reading)
	}
	return db.readers.Stats().MaxOpenConnections
}

// Close waits for the writes in progress, then closes the database.
func (db *DB) Close() error {
	var errs []error
	if db.writer != nil {
		errs = append(errs, db.writer.close())
	}
	if db.liveness != nil {
		errs = append(errs, db.liveness.close())
	}
	if db.version != nil {
		errs = append(errs, db.version.close())
	}
	if db.readers != nil {
		errs = append(errs, db.readers.Close())
	}
	if db.snapshots != nil {
		errs = append(errs, db.snapshots.Close())
	}
	if db.postgres != nil {
		db.postgres.connections.Close()
	}
	return errors.Join(errs...)
}

func newPool(connector driver.Connector, size int) *sql.DB {
	pool := sql.OpenDB(connector)
	pool.SetMaxOpenConns(size)
	pool.SetMaxIdleConns(size)
	pool.SetConnMaxIdleTime(time.Minute)
	return pool
}

var naming = schema.NamingStrategy{TablePrefix: "filedock_"}

func newReader(conn gorm.ConnPool, engine *engine) (Reader, error) {
	orm, err := gorm.Open(engine.dialector(conn), &gorm.Config{
		NamingStrategy:         naming,
		SkipDefaultTransaction: true,
		// GORM's log would print bound values, and callers report errors.
		Logger: logger.Discard,
	})
	if err != nil {
		return Reader{}, err
	}
	return Reader{orm: orm, conn: orm.ConnPool, engine: engine}, nil
}

// take returns the one record that meets the condition, or ErrNotFound.
func take[T any](ctx context.Context, r Reader, condition, value string) (*T, error) {
	// No record holds such text, and Postgres would return an error instead of no
	// rows.
	if !utf8.ValidString(value) || strings.ContainsRune(value, 0) {
		return nil, ErrNotFound
	}
	var record T
	if err := r.orm.WithContext(ctx).Where(condition, value).Take(&record).Error; err != nil {
		return nil, notFound(err)
	}
	return &record, nil
}

// has reports whether any record of the type meets the condition, which may be "".
func has[T any](ctx context.Context, r Reader, condition string, args ...any) (bool, error) {
	var found []int
	err := r.orm.WithContext(ctx).Model(new(T)).Select("1").Where(condition, args...).Limit(1).Find(&found).Error
	return len(found) > 0, err
}

func notFound(err error) error {
	if errors.Is(err, gorm.ErrRecordNotFound) || errors.Is(err, sql.ErrNoRows) {
		return ErrNotFound
	}
	return err
}

func (r Reader) exists(ctx context.Context, selection string, args ...any) (found bool, err error) {
	err = r.conn.QueryRowContext(ctx, "SELECT EXISTS ("+selection+")", args...).Scan(&found)
	return found, err
}

// lookUp reads one row by a key, or returns ErrNotFound.
func (r Reader) lookUp(ctx context.Context, statement string, args []any, into ...any) error {
	// Watching for cancellation would cost more than the lookup.
	return notFound(r.conn.QueryRowContext(context.WithoutCancel(ctx), statement, args...).Scan(into...))
}
