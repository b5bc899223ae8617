package testservice

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// Postgres is a server with the user filedock, who needs no password.
type Postgres struct{ *Process }

// StartPostgres makes a cluster and starts it. The caller calls Close.
func StartPostgres() (*Postgres, error) {
	process, err := newProcess("postgres")
	if err != nil {
		return nil, err
	}
	return startPostgres(process)
}

// StartPostgresIn starts the cluster in folder, which it makes the first time. The
// caller calls Stop, which keeps the data. Under root, the folders above must be open
// to the user nobody.
func StartPostgresIn(folder string) (*Postgres, error) {
	folder, err := filepath.Abs(folder)
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(folder, 0o755); err != nil {
		return nil, err
	}
	return startPostgres(&Process{folder: folder, port: freePort()})
}

func startPostgres(process *Process) (*Postgres, error) {
	p, data := &Postgres{process}, filepath.Join(process.folder, "data")
	owner, err := chownToUnprivileged(p.folder)
	if err != nil {
		return nil, err
	}
	program := func(name string, args ...string) *exec.Cmd {
		// Debian does not put the Postgres server programs on the PATH.
		if found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/" + name); len(found) > 0 {
			name = found[len(found)-1]
		}
		command := exec.CommandContext(context.Background(), name, append(args, "-D", data)...)
		command.Dir, command.SysProcAttr = p.folder, &syscall.SysProcAttr{Credential: owner}
		return command
	}
	// Use a linguistic collation, so that tests expose any query that does not compare
	// text bytewise.
	create := program("initdb", "-U", "filedock", "-A", "trust", "-E", "UTF8", "--no-sync", "--locale=C", "--locale-provider=icu", "--icu-locale=en")
	if _, err := os.Stat(data); err != nil {
		if output, err := create.CombinedOutput(); err != nil {
			return nil, fmt.Errorf("initdb: %w: %s", err, output)
		}
	}
	p.command = func() *exec.Cmd { return program("postgres", "-h", host, "-p", p.port, "-k", p.folder, "-N", "300") }
	p.ready, p.killSignal = func() error { return p.exec("SELECT 1") }, syscall.SIGQUIT
	return p, p.Start()
}

// Stop shuts the server down cleanly, so that its next start needs no recovery.
func (p *Postgres) Stop() { p.end(syscall.SIGINT) }

// chownToUnprivileged handles Postgres's refusal to run as root. Under root, it
// gives folder to the user nobody and returns that user's credentials. Otherwise
// it returns nil, which means the current user.
func chownToUnprivileged(folder string) (*syscall.Credential, error) {
	if os.Geteuid() != 0 {
		return nil, nil
	}
	account, err := user.Lookup("nobody")
	if err != nil {
		return nil, err
	}
	uid, _ := strconv.Atoi(account.Uid)
	gid, _ := strconv.Atoi(account.Gid)
	return &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}, os.Chown(folder, uid, gid)
}

func (p *Postgres) url(database string) string {
	return "postgres://filedock@" + p.address() + "/" + database + "?sslmode=disable"
}

func (p *Postgres) exec(statement string) error {
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, p.url("postgres"))
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, statement)
	return err
}

// NewDatabase returns the connection string of an empty database.
func (p *Postgres) NewDatabase() (string, error) {
	return p.Database("test_" + strings.ToLower(rand.Text()))
}

// Database returns the connection string of a database, which it creates if need be.
func (p *Postgres) Database(name string) (string, error) {
	const duplicateDatabase = "42P04"
	err := p.exec("CREATE DATABASE " + pgx.Identifier{name}.Sanitize() + " TEMPLATE template0")
	if failure, ok := errors.AsType[*pgconn.PgError](err); ok && failure.Code == duplicateDatabase {
		err = nil
	}
	return p.url(name), err
}
