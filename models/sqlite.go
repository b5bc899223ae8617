package models

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"syscall"

	"github.com/mattn/go-sqlite3"
	"gorm.io/driver/sqlite"
	"gorm.io/gorm"

	"filedock/internal/database/rowcache"
	"filedock/internal/tools/durable"
	"filedock/internal/tools/searchindex"
	"filedock/query"
)

const (
	maxReaders = 64
	// database/sql never uses one connection from two goroutines at once, so
	// SQLite's own mutexes are off.
	commonOptions = "_mutex=no&_busy_timeout=10000&_stmt_cache_size=64"
	// FULL syncs the write-ahead log at every commit; the default can lose the latest
	// commits.
	writerOptions = commonOptions + "&_journal_mode=WAL&_synchronous=FULL&_foreign_keys=on&_cache_size=-16384"
	readerOptions = commonOptions + "&_query_only=on"
	// Checkpoint less often than the default of 1,000 pages: a page that changes many
	// times between checkpoints is copied to the database only once.
	checkpointPragma = "PRAGMA wal_autocheckpoint = 8000"
	// A statement that writes many rows, such as a file's tags, first copies each page
	// that it changes to a journal. Keeping that in memory nearly halves its time.
	// It is set after the migrations, whose temporary data can be large.
	tempStorePragma = "PRAGMA temp_store = MEMORY"
)

var sqliteEngine = &engine{
	name: "sqlite", dialect: query.SQLite, begin: "BEGIN IMMEDIATE",
	dialector: func(conn gorm.ConnPool) gorm.Dialector { return sqlite.Dialector{Conn: conn} },
	// After a failed sync the write-ahead log may hold the whole transaction, which
	// crash recovery would then keep.
	isInDoubt: func(err error) bool {
		failure, _ := errors.AsType[sqlite3.Error](err)
		return failure.Code == sqlite3.ErrIoErr && failure.ExtendedCode != sqlite3.ErrIoErrWrite
	},
	insertFile: insertFileInSQLite,
	rebuildTerms: []string{
		"INSERT INTO filedock_file_search (filedock_file_search) VALUES ('rebuild')",
		// A rebuild leaves many segments, each of which a search has to read.
		"INSERT INTO filedock_file_search (filedock_file_search) VALUES ('optimize')",
		// It also erases this setting of migration 0001.
		"INSERT INTO filedock_file_search (filedock_file_search) VALUES ('automerge=8')",
	},
	indexTerms: func(ctx context.Context, tx *Tx, file *File) error {
		_, err := tx.exec(ctx, `INSERT INTO filedock_file_search (docid, terms)
			VALUES ($1, (SELECT terms FROM filedock_file_terms WHERE rowid = $1))`, file.Seq)
		return err
	},
}

func (db *DB) openSQLite(ctx context.Context, options Options) error {
	filename, err := filepath.Abs(options.Filename)
	if err != nil {
		return err
	}
	if _, err := os.Stat(filename); options.AsFound && err != nil {
		return err
	}
	if err := refuseDirectus(ctx, filename); err != nil {
		return err
	}
	if err := createPrivate(filename); err != nil {
		return err
	}
	if db.liveness, err = lockProcessFile(filename + "-servers"); err != nil {
		return err
	}
	db.engine, db.filename = sqliteEngine, filename
	cache := rowcache.New(func(ctx context.Context) (query.Value, error) { return db.version.read(ctx) })
	if db.writer, err = newWriter(ctx, sql.OpenDB(sqliteConnector{filename, writerOptions}), db.engine, cache); err != nil {
		return err
	}
	if err := db.writer.exec(ctx, checkpointPragma); err != nil {
		return err
	}
	if err := db.migrate(ctx, options.AsFound); err != nil {
		return err
	}
	if err := db.writer.exec(ctx, tempStorePragma); err != nil {
		return err
	}
	db.readers = newPool(sqliteConnector{filename, readerOptions}, maxReaders)
	if db.Reader, err = newReader(db.readers, db.engine); err != nil {
		return err
	}
	db.lookups = &lookups{cache, db.readQuickRow}
	db.version, err = openDataVersion(ctx, filename)
	return err
}

// refuseDirectus returns an error for a database that holds a Directus and no
// Filedock, as DB_FILENAME in a Directus's .env does. It must run before the writer
// opens, which changes the file's journal mode.
func refuseDirectus(ctx context.Context, filename string) error {
	if info, err := os.Stat(filename); err != nil || info.Size() == 0 {
		return nil // createPrivate reports why the file cannot be reached
	}
	pool := sql.OpenDB(sqliteConnector{filename, readerOptions})
	defer pool.Close()
	var isDirectus bool
	err := pool.QueryRowContext(ctx, `SELECT EXISTS (SELECT 1 FROM sqlite_master WHERE name IN ('directus_files', 'directus_migrations'))
		AND NOT EXISTS (SELECT 1 FROM sqlite_master WHERE name = 'filedock_migrations')`).Scan(&isDirectus)
	if isDirectus {
		return errors.New("it belongs to a Directus, and Filedock does not read Directus's tables: " +
			"set DB_FILENAME to a new file, and copy the files over with filedock import-directus")
	}
	return err
}

// createPrivate creates the database file, readable only by its owner, if it is
// missing. It must not open one that exists: closing any descriptor drops SQLite's
// locks.
func createPrivate(filename string) error {
	if err := durable.MkdirAll(filepath.Dir(filename), 0o750); err != nil {
		return err
	}
	file, err := os.OpenFile(filename, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if errors.Is(err, os.ErrExist) {
		return nil
	} else if err != nil {
		return err
	}
	return file.Close()
}

type sqliteConnector struct{ filename, options string }

func (c sqliteConnector) Driver() driver.Driver {
	return &sqlite3.SQLiteDriver{ConnectHook: prepareConnection}
}

func (c sqliteConnector) Connect(context.Context) (driver.Conn, error) {
	return c.Driver().Open((&url.URL{Scheme: "file", Path: c.filename, RawQuery: c.options}).String())
}

func prepareConnection(conn *sqlite3.SQLiteConn) error {
	// journal_size_limit shrinks the write-ahead log after a long read has let it
	// grow. On macOS, a sync reaches the disk only with fullfsync.
	_, err := conn.Exec("PRAGMA journal_size_limit = 67108864; PRAGMA fullfsync = on", nil)
	return errors.Join(err,
		conn.RegisterFunc("filedock_fold", searchindex.Fold, true),
		conn.RegisterFunc("filedock_terms", searchindex.Terms, true),
		conn.RegisterFunc("filedock_regexp", patternCache{}.matches, true),
	)
}

// patternCache belongs to one connection, and so needs no lock.
type patternCache map[string]*regexp.Regexp

const maxCachedPatterns = 32

func (c patternCache) matches(pattern, text string) (bool, error) {
	if c[pattern] == nil {
		compiled, err := regexp.Compile(pattern)
		if err != nil {
			return false, err
		}
		if len(c) >= maxCachedPatterns {
			clear(c)
		}
		c[pattern] = compiled
	}
	return c[pattern].MatchString(text), nil
}

func isSQLiteFull(err error) bool {
	failure, _ := errors.AsType[sqlite3.Error](err)
	return failure.Code == sqlite3.ErrFull || failure.SystemErrno == syscall.ENOSPC ||
		failure.SystemErrno == syscall.EDQUOT || failure.SystemErrno == syscall.EFBIG
}
